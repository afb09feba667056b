import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { Settings } from '../config/settings.js';
import type { Clock, Timer } from '../support/clock.js';
import type { Reporter } from '../support/failure-reporter.js';
import { criticalTest } from './critical.js';
import { overloadSettings } from './settings.js';

/** Shedding has ended when no request has been shed for this long. */
const QUIET_MS = 1000;

const CAUSES = { cpu: 'the CPU cannot keep up', 'pile-up': 'handlers are piling up on something slow' } as const;

export type Cause = keyof typeof CAUSES;

/** Whether requests are being shed, and how many have been. It speaks once at the start and once at the end. */
export class Overload {
  isEnabled = false;
  isCritical!: ReturnType<typeof criticalTest>;
  /** Since the service started. */
  readonly shed: Record<Cause, number> = { cpu: 0, 'pile-up': 0 };
  /** Set while shedding. */
  episode: { readonly cause: Cause; readonly date: number; shed: number } | undefined;
  /** Told after each start and end. */
  onChange: (message: string) => void = () => {};
  #lastShedAt = 0;
  #timer: Timer | undefined;

  constructor(
    settings: Settings,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
  ) {
    const apply = (): void => {
      const { enabled, critical } = settings.read(overloadSettings);
      [this.isEnabled, this.isCritical] = [enabled, criticalTest(critical)];
    };
    apply();
    settings.onChange(apply);
  }

  count(cause: Cause): void {
    this.shed[cause]++;
    this.#lastShedAt = this.clock.now();
    if (this.episode) this.episode.shed++;
    else {
      this.episode = { cause, date: this.clock.date(), shed: 1 };
      this.#timer = this.clock.after(QUIET_MS, this.#endIfQuiet);
      this.#tell('warn', `Shedding requests, because ${CAUSES[cause]}`);
    }
  }

  readonly #endIfQuiet = (): void => {
    const leftMs = this.#lastShedAt + QUIET_MS - this.clock.now();
    if (leftMs > 0) this.#timer = this.clock.after(leftMs, this.#endIfQuiet);
    else this.close();
  };

  /** Ends an episode, so that its count is in the log. */
  close(): void {
    const { episode } = this;
    if (!episode) return;
    this.#timer?.cancel();
    this.episode = undefined;
    const seconds = (this.clock.date() - episode.date - (this.clock.now() - this.#lastShedAt)) / 1000;
    this.#tell('info', `No longer shedding, after ${episode.shed} shed in ${Math.max(0, seconds).toFixed(1)} s`);
  }

  /** The line is about the service, and not about the request that happened to be the first. */
  #tell(level: 'warn' | 'info', message: string): void {
    context.with(ROOT_CONTEXT, () => this.reporter[level](message));
    this.onChange(message);
  }
}
