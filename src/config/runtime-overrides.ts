import type { Clock } from '../support/clock.js';
import { Overrides } from '../support/overrides.js';
import { canonical } from './keys.js';
import type { Settings } from './settings.js';
import { SettingsError } from './settings-error.js';
import { Source } from './source.js';

/** Admin's editor finds the current overrides under this name. */
const NAME = 'manager';

/** These decide who gets in, what is shown and where credentials are sent. */
const OFF_LIMITS = [
  ...['management', 'otel', 'vcap', 'spring.boot.admin', 'spring.security'],
  ...['eureka', 'consul', 'discovery', 'spring.cloud', 'spring.rabbitmq'],
];

/** Settings that operators have set through the `env` endpoint. They outrank every other source. */
export class RuntimeOverrides {
  readonly changes: Overrides<string>;

  constructor(
    private readonly settings: Settings,
    clock: Clock,
  ) {
    // The empty name stands for all, so that one change resets everything on every worker.
    this.changes = new Overrides(clock, (name, other) => name === '' || canonical(name) === canonical(other));
    this.changes.onChange(() => settings.override(this.#source()));
  }

  /** Throws a `SettingsError`, and changes nothing, if the value cannot be used. */
  set(given: string, value: string, by: string): void {
    // The environment's spelling, as in `LOGGING_LEVEL_SHOP`.
    const key =
      /^[A-Z\d]+(_[A-Z\d]+)+$/.test(given) && /^(LOGGING|HYSTRIX|MJOLNIR|INFO|MANAGEMENT|SPRING)_/.test(given)
        ? given.toLowerCase().replaceAll('_', '.')
        : given;
    if (canonical(key) === '' || OFF_LIMITS.some((prefix) => `${canonical(key)}.`.startsWith(`${prefix}.`))) {
      throw new SettingsError(`Keys under ${OFF_LIMITS.join(', ')} cannot be set at run time`);
    }
    // A placeholder could copy a secret to a key that is shown.
    if (value.includes('${')) throw new SettingsError('A value set at run time cannot hold a placeholder');
    const [warning] = this.settings.check(this.#source({ name: key, value }));
    // A value set here does not outlast the process, so one that needs a restart would never take effect either.
    if (warning)
      throw new SettingsError(
        warning.replace('has changed, and takes effect at the next start', 'is read only at start-up'),
      );
    if (!this.changes.set([key], value, { by }))
      throw new SettingsError('There are too many overrides; reset them first');
  }

  reset(by: string): void {
    this.changes.set([''], null, { by });
  }

  #source(...more: { name: string; value: string }[]): Source {
    const entries = [...this.changes.active, ...more].map(({ name, value }) => ({
      key: name,
      value: value ?? '',
      origin: 'set at run time',
    }));
    return new Source(NAME, entries);
  }
}
