import { randomBytes, randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { Settings } from '../config/settings.js';
import { type Clock, within } from '../support/clock.js';
import { messageOf } from '../support/errors.js';
import type { Reporter } from '../support/failure-reporter.js';
import { Envelope } from './envelope.js';
import { fleetSettings } from './fleet-settings.js';
import type { FleetState, Kind, Subject } from './fleet-state.js';
import type { State } from './shared-state.js';

/** The way between an application's instances. It may lose messages while it is not connected. */
export interface FleetTransport {
  isConnected(): boolean;
  /** Sends to the instance with this id, or else to all, this one included. It must not throw. */
  send(message: string, to: string | undefined): void;
}

/** This instance, as its transport sees it. */
export interface FleetMember {
  readonly id: string;
  /** To be called each time the transport has begun to receive, and after it has had to drop messages. */
  connected(): void;
  receive(message: string): void;
}

/** What became of a change. */
export interface Receipt {
  readonly applied: string[];
  readonly failed: { readonly instance: string; readonly reason: string }[];
}

/** Each kind but the last two carries the whole state, so any one of them makes up for all that was lost before. */
type Message = { readonly from: string; readonly state?: State } & (
  | { readonly type: 'hello' | 'welcome' }
  | { readonly type: 'change'; readonly request: string; readonly subject: Subject; readonly hasLeft: boolean }
  | { readonly type: 'answer'; readonly request: string; readonly problem: string | undefined }
  | { readonly type: 'bye' }
);

/** The one that was heard from longest ago makes room. */
export const MAX_MEMBERS = 1000;
/** For this long after connecting, the others' welcomes may still be on their way. */
const WELCOME_MS = 500;
const WARNING_PERIOD_MS = 60_000;

/** Keeps the instances of one application in step, over any transport. */
export class Fleet implements FleetMember {
  readonly id = `${hostname()}:${process.pid}:${randomBytes(2).toString('hex')}`;
  /** The others that are thought to be there. */
  readonly members = new Set<string>();
  readonly #envelope: Envelope<Message>;
  readonly #requests = new Map<string, (from: string, problem: string | undefined) => void>();
  #welcomedAt = 0;
  #warnsAt = 0;
  #hasLeft = false;

  constructor(
    readonly transport: FleetTransport,
    private readonly parts: {
      name: string;
      key: string;
      state: FleetState;
      settings: Settings;
      clock: Clock;
      log: Reporter;
    },
  ) {
    this.#envelope = new Envelope(parts.key, `${parts.name}\nfleet-1`, parts.clock);
  }

  /** The members stay known, so that a change reports those that have yet to come back from the same outage. */
  connected(): void {
    this.#welcomedAt = this.parts.clock.now() + WELCOME_MS;
    this.#send({ type: 'hello', from: this.id, state: this.parts.state.state });
  }

  leave(): void {
    this.#send({ type: 'bye', from: this.id });
    this.#hasLeft = true;
  }

  receive(text: string): void {
    try {
      const message = this.#envelope.open(text);
      if (message.from !== this.id) this.#handle(message);
      else if (message.type === 'change') this.#requests.get(message.request)?.(this.id, undefined);
    } catch (error) {
      const { clock, log } = this.parts;
      if (clock.now() < this.#warnsAt) return;
      this.#warnsAt = clock.now() + WARNING_PERIOD_MS;
      log.warn(`A control message was ignored, because ${messageOf(error)}; more in the next minute are not reported`);
    }
  }

  /** Sends what has just been done here to every instance, and waits for those that are known to answer. */
  async spread(kind: Kind, names: readonly string[], by: string): Promise<Receipt> {
    const { state, clock, settings } = this.parts;
    const subject = state.adopt(kind, names, by);
    const request = randomUUID();
    const hasLeft = this.#hasLeft;
    const change = { type: 'change', from: this.id, request, subject, hasLeft, state: state.state } as const;
    if (!this.transport.isConnected()) {
      // The transport must know that it has something to make up for.
      this.#send(change);
      return {
        applied: [this.id],
        failed: [{ instance: 'the others', reason: 'they get it when the broker is back' }],
      };
    }

    const problems = new Map<string, string | undefined>([[this.id, undefined]]);
    const silent = (): string[] => [...this.members].filter((id) => !problems.has(id));
    let wasCarried = false;
    const answered = new Promise<void>((resolve) => {
      const check = (): void => void (clock.now() >= this.#welcomedAt && silent().length === 0 && resolve());
      this.#requests.set(request, (from, problem) => {
        wasCarried = true;
        problems.set(from, problem);
        check();
      });
      clock.after(this.#welcomedAt - clock.now() + 1, check);
    });
    this.#send(change);
    const { timeoutMs } = settings.read(fleetSettings);
    await within(clock, timeoutMs, answered, () => {});
    this.#requests.delete(request);

    // One that has crashed is waited for only once. One that is merely slow is known again when it answers.
    // If not even our own copy has come back, the silence is the transport's, and says nothing about them.
    for (const id of silent()) {
      problems.set(id, `no answer within ${timeoutMs} ms`);
      if (wasCarried) this.members.delete(id);
    }
    const results = [...problems].sort(([a], [b]) => (a < b ? -1 : 1));
    return {
      applied: results.flatMap(([id, problem]) => (problem ? [] : id)),
      failed: results.flatMap(([instance, reason]) => (reason ? { instance, reason } : [])),
    };
  }

  #handle(message: Message): void {
    const { state } = this.parts;
    const { from } = message;
    this.members.delete(from);
    const hasLeft = message.type === 'bye' || (message.type === 'change' && message.hasLeft);
    if (!hasLeft) this.members.add(from);
    if (this.members.size > MAX_MEMBERS) this.members.delete(this.members.values().next().value as string);
    if (message.state) state.merge(message.state);

    if (message.type === 'hello') this.#send({ type: 'welcome', from: this.id, state: state.state }, from);
    else if (message.type === 'answer') this.#requests.get(message.request)?.(from, message.problem);
    else if (message.type === 'change') {
      const { request, subject } = message;
      const answer = (problem?: string): void => this.#send({ type: 'answer', from: this.id, request, problem }, from);
      const outcome = state.problemWith(subject);
      // A transport that fails loses only this answer, which the asker reports.
      if (outcome instanceof Promise) outcome.then(answer).catch(() => {});
      else answer(outcome);
    }
  }

  #send(message: Message, to?: string): void {
    // Requests are served for a while after leaving, and their changes must not end with this instance.
    if (!this.#hasLeft || message.type === 'change') this.transport.send(this.#envelope.seal(message), to);
  }
}
