import { vi } from 'vitest';
import { Shedder } from '../../middleware/requests/shedding.js';
import { Overload } from '../../src/overload/overload.js';
import { FakeClock } from './clock.js';
import { seeded } from './dependency.js';
import { settingsFrom } from './settings.js';

export interface Sent {
  path: string;
  sentAt: number;
  status?: number;
  tookMs: number;
}

export type Handler = (end: (status?: number) => void, world: World, request?: any) => void;

/** The shedder in a simulated event loop: timers, then the requests that have come, then immediates. */
export class World {
  readonly clock = new FakeClock();
  readonly random = seeded(1);
  readonly lines: string[] = [];
  readonly #shedder: Shedder;
  readonly ticks: (() => void)[] = [];
  #immediates: (() => void)[] = [];

  /** @param handlers By the first segment of the path. One named `middleware` has no route until it ends, one named `mounted` never has, and `*` takes the rest. */
  constructor(private readonly handlers: Record<string, Handler>) {
    const { settings } = settingsFrom({ config: { 'management.overload': { enabled: true, critical: '/critical' } } });
    const note = (line: string) => this.lines.push(line);
    this.#shedder = new Shedder(new Overload(settings, this.clock, { info: note, warn: note }), this.clock);
  }

  /** Offers each path so many requests a second, at random moments. `:id` differs from one to the next. */
  offer(rates: Record<string, number>, seconds: number): Sent[] {
    const { clock, random } = this;
    const [sent, end] = [[] as Sent[], clock.time + seconds * 1000];
    for (const [path, rate] of Object.entries(rates)) {
      for (let sentAt = clock.time; sentAt < end; sentAt += (-Math.log(random()) * 1000) / rate) {
        sent.push({ path: path.replace(':id', `item-${sent.length}`), sentAt, tookMs: Infinity });
      }
    }
    sent.sort((a, b) => a.sentAt - b.sentAt);
    const spy = vi.spyOn(globalThis, 'setImmediate').mockImplementation((run: any): any => this.#immediates.push(run));
    const ticking = vi.spyOn(process, 'nextTick').mockImplementation((run: any) => void this.ticks.push(run));
    for (let next = 0; clock.time < end || next < sent.length; clock.time += this.#immediates.length > 0 ? 0.2 : 1) {
      for (const timer of [...clock.timers].filter(({ at }) => at <= clock.time)) {
        clock.timers.delete(timer);
        this.#task(timer.run);
      }
      for (const polledAt = clock.time; sent[next] && sent[next]!.sentAt <= polledAt; )
        this.#task(() => this.#receive(sent[next++]!));
      for (const run of this.#immediates.splice(0)) this.#task(run);
    }
    for (const each of [spy, ticking]) each.mockRestore();
    return sent;
  }

  /** As in Node, what a callback has put off runs before the next callback. */
  #task(run: () => unknown) {
    run();
    while (this.ticks.length > 0) this.ticks.shift()!();
  }

  #receive(sent: Sent) {
    const [path = '', method = 'GET'] = sent.path.split(' ').reverse();
    const name = path.split('/')[1]!;
    const handler = this.handlers[`${method} ${name}`] ?? this.handlers[name] ?? this.handlers['*']!;
    const request: any = { method, originalUrl: path, complete: true, headers: { 'content-length': '1' } };
    const response: any = {
      writeHead: (status: number) => Object.assign(sent, { status, tookMs: this.clock.time - sent.sentAt }),
      end() {},
    };
    this.#shedder.admit(request, response, () => {
      if (name !== 'middleware' && name !== 'mounted') request.route = handler;
      const end = (status = 200) => {
        if (name === 'middleware') request.route = handler;
        response.writeHead(status);
      };
      handler(end, this, request);
    });
  }
}
