import { callSafely, checkFunction } from '../support/errors.js';
import type { CommandError, CommandRejectedError } from './errors.js';

export type CallOutcome =
  | 'success'
  | 'failure'
  | 'timeout'
  | 'short-circuited'
  | 'pool-rejected'
  | 'semaphore-rejected'
  | 'rate-limited'
  | 'caller-error'
  | 'cancelled'
  | 'cached';

export type FallbackOutcome = 'success' | 'failure' | 'rejected' | 'missing';

/** A call has ended, and its caller has a result or an error. */
export interface CallEvent {
  readonly command: string;
  readonly breaker: string;
  /** That of the last attempt. */
  readonly outcome: CallOutcome;
  readonly attempts: number;
  /** Set when a fallback was wanted. */
  readonly fallback: FallbackOutcome | undefined;
  /** From the call to its end, fallback included. */
  readonly durationMs: number;
  /** A `CommandError`, or for a `caller-error` what the work threw. */
  readonly error: unknown;
}

/** An attempt has failed, and another will follow. */
export interface RetryEvent {
  readonly command: string;
  readonly breaker: string;
  /** The number made so far. */
  readonly attempts: number;
  readonly delayMs: number;
  readonly error: CommandError;
}

export type CircuitState = 'CLOSED' | 'OPEN' | 'HALF_OPEN' | 'FORCED_OPEN' | 'FORCED_CLOSED' | 'DISABLED';

/** A circuit has changed its state. */
export interface CircuitEvent {
  readonly breaker: string;
  readonly from: CircuitState;
  readonly to: CircuitState;
  readonly reason: string;
}

/** A call or its fallback has met a limit. */
export interface LimitEvent {
  readonly command: string;
  readonly limit: CommandRejectedError['limit'];
  /** The setting that raises the limit, and its value now. */
  readonly setting: string;
  readonly value: number;
}

/** What `management.on` can listen to, by name. */
export interface ResilienceEvents {
  readonly call: CallEvent;
  readonly retry: RetryEvent;
  readonly circuit: CircuitEvent;
  readonly limit: LimitEvent;
}

/** Something that surrounds one call, such as a span. */
export interface CallScope {
  run(work: () => void): void;
  end(outcome: CallOutcome, fallback: FallbackOutcome | undefined, error: unknown): void;
}

type Listeners = { [Name in keyof ResilienceEvents]: readonly ((event: ResilienceEvents[Name]) => unknown)[] };

/** Typed events. A listener that throws or rejects is reported, and never reaches the call. */
export class Events {
  /** Replaced rather than changed, so that a listener may remove itself. Read to skip events that nobody wants. */
  readonly listeners: Listeners = { call: [], retry: [], circuit: [], limit: [] };

  /** @param onError Told when a listener, or a function in a command's options, fails where no caller can hear. */
  constructor(readonly onError: (error: unknown) => void) {}

  /** Returns the function that removes the listener. */
  on<Name extends keyof Listeners>(name: Name, listener: (event: ResilienceEvents[Name]) => unknown): () => void {
    if (!Object.hasOwn(this.listeners, name)) {
      throw new TypeError(`There is no event ${name}; expected one of ${Object.keys(this.listeners).join(', ')}`);
    }
    checkFunction(`The listener for ${name}`, listener);
    const all: Record<Name, readonly unknown[]> = this.listeners;
    all[name] = [...all[name], listener];
    return () => {
      all[name] = all[name].filter((each) => each !== listener);
    };
  }

  emit<Name extends keyof Listeners>(name: Name, event: ResilienceEvents[Name]): void {
    for (const listener of this.listeners[name]) callSafely(listener, event, this.onError);
  }
}
