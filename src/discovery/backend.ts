import type { Addresses } from '../admin/addresses.js';
import type { Binding } from '../cloudfoundry/bindings.js';
import type { PublicSettings } from '../config/settings.js';
import type { HealthCheck, HealthReport } from '../health/health.js';
import type { Clock } from '../support/clock.js';
import type { Reporter } from '../support/failure-reporter.js';
import type { Instances } from './instance.js';

/** The part of the management object that discovery uses. */
export interface Host {
  readonly name: string;
  readonly settings: PublicSettings;
  logger(name: string): Reporter;
  health(name: string, check: HealthCheck): void;
  checkHealth(options: { exclude: readonly string[] }): Promise<HealthReport>;
  addresses(): Promise<Addresses>;
  /** @internal */
  whenWarm(): Promise<void>;
  onStop(hook: () => unknown): void;
  onClose(hook: () => unknown): void;
}

/** What a back end is started with. */
export interface Surroundings {
  readonly host: Host;
  readonly clock: Clock;
  readonly log: Reporter;
  /** The service binding that chose this back end, if one did. */
  readonly binding: Binding | undefined;
}

/** A source of instances. */
export interface Backend {
  /** Completes the sentence "Services are looked up in …". */
  readonly name: string;
  services(): Promise<string[]>;
  /** Undefined for a name that it does not know. It never rejects. */
  instances(service: string): Promise<Instances | undefined>;
  ready(): Promise<void>;
}

/** The longest that a lookup waits for a registry's first answer. */
export const FIRST_ANSWER_MS = 3000;

/** The longest that closing waits for a registry. */
export const LEAVE_MS = 3000;

/** A registry that has restarted knows nobody until they register again. For this long, we remember for it. */
export const GRACE_MS = 90_000;
