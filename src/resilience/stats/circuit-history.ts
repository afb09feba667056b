import { messageOf } from '../../support/errors.js';
import { Ring } from '../../support/ring.js';
import { maskSecrets } from '../../support/secrets.js';
import type { CallOutcome } from '../events.js';
import type { Registry } from '../registry.js';

/** For each breaker, this many calls are kept, and as many changes of state, which calls would soon push out. */
const KEPT = 100;
const MAX_MESSAGE_LENGTH = 300;

export const HISTORY_TYPES = [
  'SUCCESS',
  'ERROR',
  'IGNORED_ERROR',
  'NOT_PERMITTED',
  'STATE_TRANSITION',
  'RESET',
] as const;

export interface HistoryEvent {
  readonly order: number;
  readonly breaker: string;
  readonly type: (typeof HISTORY_TYPES)[number];
  readonly date: number;
  readonly durationMs?: number | undefined;
  readonly errorMessage?: string | undefined;
  readonly transition?: string | undefined;
}

/** What the breaker made of each outcome. A cached answer never reached it. */
const TYPES: Record<CallOutcome, HistoryEvent['type'] | undefined> = {
  success: 'SUCCESS',
  failure: 'ERROR',
  timeout: 'ERROR',
  'pool-rejected': 'ERROR',
  'semaphore-rejected': 'ERROR',
  'caller-error': 'IGNORED_ERROR',
  'rate-limited': 'IGNORED_ERROR',
  cancelled: 'IGNORED_ERROR',
  'short-circuited': 'NOT_PERMITTED',
  cached: undefined,
};

/** Each breaker's recent events, in Resilience4j's terms. */
export class CircuitHistory {
  readonly #calls = new Map<string, Ring<HistoryEvent>>();
  readonly #changes = new Map<string, Ring<HistoryEvent>>();
  #order = 0;

  constructor(private readonly registry: Registry) {
    registry.events.on('circuit', ({ breaker, from, to }) => {
      this.#add(this.#changes, breaker, 'STATE_TRANSITION', { transition: `${from}_TO_${to}` });
    });
    registry.forced.onChange(({ name, value }) => value === null && this.#add(this.#changes, name, 'RESET', {}));
  }

  /** Recording calls costs each of them a little, so it runs only when asked for. Returns the function that stops it. */
  recordCalls(): () => void {
    const { events } = this.registry;
    const stops = [
      events.on('retry', ({ breaker, error }) =>
        this.#add(this.#calls, breaker, 'ERROR', { errorMessage: describe(error) }),
      ),
      events.on('call', ({ command, breaker, outcome, durationMs, error }) => {
        const isSpared = outcome === 'semaphore-rejected' && this.registry.commands.get(command)?.autoLimit;
        const type = isSpared ? 'IGNORED_ERROR' : TYPES[outcome];
        const details = type === 'NOT_PERMITTED' ? {} : { durationMs, errorMessage: describe(error) };
        if (type) this.#add(this.#calls, breaker, type, details);
      }),
    ];
    return () => {
      for (const stop of stops) stop();
    };
  }

  /** Oldest first. */
  events(): HistoryEvent[] {
    const rings = [...this.#calls.values(), ...this.#changes.values()];
    return rings.flatMap((ring) => ring.toArray()).sort((a, b) => a.order - b.order);
  }

  #add(
    rings: Map<string, Ring<HistoryEvent>>,
    breaker: string,
    type: HistoryEvent['type'],
    details: Partial<HistoryEvent>,
  ): void {
    if (!rings.has(breaker)) rings.set(breaker, new Ring(KEPT));
    const { durationMs, errorMessage, transition } = details;
    const date = this.registry.clock.date();
    rings.get(breaker)?.add({ order: this.#order++, breaker, type, date, durationMs, errorMessage, transition });
  }
}

/** Text rather than the error, which could hold on to a whole response. */
function describe(error: unknown): string | undefined {
  return error === undefined ? undefined : maskSecrets(messageOf(error)).slice(0, MAX_MESSAGE_LENGTH);
}
