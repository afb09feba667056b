import { Readable } from 'node:stream';
import type { Clock, Timer } from '../../src/support/clock.js';

/** Delays are counted in ticks of this length, so that clients with different ones still share a frame. */
export const TICK_MS = 100;
const PING_TICKS = 5;
const PING = Buffer.from('ping: \n\n');

/** A client that reads nothing for this long is dropped, so that it cannot keep its connection slot for ever. */
const MAX_STALLED_TICKS = 30_000 / TICK_MS;

/** Sends frames to server-sent-event clients. A frame is built once for all, and a client that is behind misses it. */
export class Broadcast {
  readonly #clients = new Map<Readable, { everyTicks: number; stalledTicks: number }>();
  #timer: Timer | undefined;
  #ticks = 0;

  constructor(
    private readonly clock: Clock,
    private readonly events: () => object[],
  ) {}

  get size(): number {
    return this.#clients.size;
  }

  join(delayMs: number): Readable {
    const stream = new Readable({ read() {} }).once('close', () => this.#leave(stream));
    this.#clients.set(stream, { everyTicks: Math.max(1, Math.round(delayMs / TICK_MS)), stalledTicks: 0 });
    stream.push(Buffer.concat([PING, this.#frame()]));
    this.#timer ??= this.clock.after(TICK_MS, () => this.#tick());
    return stream;
  }

  close(): void {
    for (const stream of this.#clients.keys()) {
      if (stream.readableLength > 0) stream.destroy();
      else stream.push(null);
      this.#leave(stream);
    }
  }

  #leave(stream: Readable): void {
    this.#clients.delete(stream);
    if (this.#clients.size > 0) return;
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #tick(): void {
    this.#timer = this.clock.after(TICK_MS, () => this.#tick());
    this.#ticks++;
    let frame: Buffer | undefined;
    for (const [stream, client] of this.#clients) {
      client.stalledTicks = stream.readableLength > 0 ? client.stalledTicks + 1 : 0;
      if (client.stalledTicks > MAX_STALLED_TICKS) stream.destroy();
      if (client.stalledTicks > 0) continue;
      if (this.#ticks % PING_TICKS === 0) stream.push(PING);
      if (this.#ticks % client.everyTicks !== 0) continue;
      frame ??= this.#frame();
      stream.push(frame);
    }
  }

  #frame(): Buffer {
    const events = this.events().map((event) => `data: ${JSON.stringify(event)}\n\n`);
    return Buffer.from(events.join(''));
  }
}
