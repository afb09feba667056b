import { EventEmitter } from 'node:events';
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

export type Handler = (end: () => void, world: World) => void;

/** The shedder in a simulated event loop: timers, then the requests that have come, then immediates. */
export class World {
  readonly clock = new FakeClock();
  readonly random = seeded(1);
  readonly lines: string[] = [];
  readonly #shedder: Shedder;
  readonly #ticks: (() => void)[] = [];
  #immediates: (() => void)[] = [];

  /** @param handlers By the first segment of the path. One named `middleware` has no route until it ends. */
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
    for (let next = 0; clock.time < end || next < sent.length; clock.time += this.#immediates.length > 0 ? 0.2 : 1) {
      for (const timer of [...clock.timers].filter(({ at }) => at <= clock.time)) {
        clock.timers.delete(timer);
        this.#task(timer.run);
      }
      for (const polledAt = clock.time; sent[next] && sent[next]!.sentAt <= polledAt; )
        this.#task(() => this.#receive(sent[next++]!));
      for (const run of this.#immediates.splice(0)) this.#task(run);
    }
    spy.mockRestore();
    return sent;
  }

  /** As in Node, a response closes once the code that ended it has returned. */
  #task(run: () => unknown) {
    run();
    while (this.#ticks.length > 0) this.#ticks.shift()!();
  }

  #receive(sent: Sent) {
    const name = sent.path.split('/')[1]!;
    const route = this.handlers[name];
    const request: any = { method: 'GET', originalUrl: sent.path, complete: true };
    const response: any = Object.assign(new EventEmitter(), {
      writeHead: (status: number) => Object.assign(sent, { status }),
      end: () => {
        Object.assign(sent, { status: sent.status ?? 200, tookMs: this.clock.time - sent.sentAt });
        request.route = route;
        response.headersSent = true;
        this.#ticks.push(() => response.emit('close'));
      },
    });
    this.#shedder.admit(request, response, () => {
      if (name !== 'middleware') request.route = route;
      this.handlers[name]!(response.end, this);
    });
  }
}
