import type { Clock } from '../support/clock.js';
import { Ring } from '../support/ring.js';

/** Writes and refusals are kept apart, so that a stranger's attempts cannot push out what operators did. */
const KEPT = 500;
const MAX_PATH_LENGTH = 500;

export interface AuditEvent {
  readonly date: number;
  readonly type: 'MANAGEMENT_WRITE' | 'AUTHENTICATION_FAILURE' | 'AUTHORIZATION_FAILURE';
  readonly principal: string;
  readonly method: string;
  readonly path: string;
  readonly status: number;
  readonly remoteAddress: string | undefined;
}

/** Who changed something through the endpoints, and who was turned away. */
export class Audit {
  readonly #writes = new Ring<AuditEvent>(KEPT);
  readonly #refusals = new Ring<AuditEvent>(KEPT);
  #latest = 0;

  constructor(private readonly clock: Clock) {}

  /** Oldest first. */
  get events(): AuditEvent[] {
    return [...this.#writes.toArray(), ...this.#refusals.toArray()].sort((a, b) => a.date - b.date);
  }

  add(event: Omit<AuditEvent, 'date'>): void {
    // Admin folds events of the same millisecond into one.
    this.#latest = Math.max(this.clock.date(), this.#latest + 1);
    const ring = event.type === 'MANAGEMENT_WRITE' ? this.#writes : this.#refusals;
    ring.add({ ...event, path: event.path.slice(0, MAX_PATH_LENGTH), date: this.#latest });
  }
}
