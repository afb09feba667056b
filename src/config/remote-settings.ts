import type { Clock } from '../support/clock.js';
import type { Reporter } from '../support/failure-reporter.js';
import type { Snapshot } from './snapshot.js';
import type { Source } from './source.js';

/** Where `withConfigServer` leaves its client in the options. */
export const REMOTE = Symbol('steelcap remote settings');

/** Settings that come from a server. */
export interface RemoteSettings {
  /** What it gave at start-up, strongest first. */
  readonly first: readonly Source[];
  /** Rejects with the reason if it has nothing good to give. */
  fetch(current: Snapshot): Promise<readonly Source[]>;
  /** Told how each fetch has ended, once its settings have been taken or refused. */
  ended(problem: string | undefined): void;
  /** Starts its reports and its polling. Returns the function that stops it. */
  start(service: RemoteHost): () => void;
}

export interface RemoteHost {
  readonly clock: Clock;
  readonly log: Reporter;
  health(name: string, check: () => { status: 'UP' | 'UNKNOWN'; details: Record<string, unknown> }): void;
  current(): Snapshot;
  /** Fetches, and takes the result if it differs. */
  poll(): Promise<unknown>;
}
