import { type Clock, within } from '../clock.js';
import type { Settings } from '../config/settings.js';
import { checkFunction, messageOf } from '../errors.js';
import type { Reporter } from '../outage.js';
import { type Drainer, drainer, type Server } from './drain.js';
import { lifecycleSettings } from './settings.js';
import { closeOnSignal } from './signals.js';

type Hook = () => unknown;

/** Starting and closing in order: stop being found, drain the server, release what requests used, flush. */
export class Lifecycle {
  #server: Server | undefined;
  #drainer: Drainer | undefined;
  #closed: Promise<void> | undefined;
  #isStarted = false;
  readonly #startHooks: ((server: Server) => unknown)[] = [];
  readonly #stopHooks: Hook[] = [];
  readonly #closeHooks: Hook[] = [];
  readonly #endHooks: Hook[] = [];

  /** @param flushes Run last and in turn, so that what everything else logged and traced is written. */
  constructor(
    private readonly clock: Clock,
    private readonly settings: Settings,
    private readonly reporter: Reporter,
    private readonly flushes: readonly Hook[],
  ) {}

  get isClosing(): boolean {
    return this.#closed !== undefined;
  }

  attach(server: Server): void {
    if (typeof server?.address !== 'function') throw new TypeError('attach takes the server that app.listen() returns');
    if (this.#server) throw new Error('A server is already attached');
    this.#server = server;
    const start = (): void => {
      this.#isStarted = true;
      for (const hook of this.#startHooks.splice(0)) this.onStart(hook);
    };
    if (server.listening) start();
    else server.once('listening', start);
    this.#drainer = drainer(server, this.clock, () => this.close());
    if (this.settings.read(lifecycleSettings).onSignal) this.onEnd(closeOnSignal(() => this.close()));
  }

  /** Runs once the server listens, or at once if it already does. */
  onStart(hook: (server: Server) => unknown): void {
    checkFunction('A start hook', hook);
    const server = this.#server;
    if (!this.#isStarted || !server) this.#startHooks.push(hook);
    else if (!this.isClosing) void this.#safely(() => hook(server));
  }

  /** Runs as closing begins, while requests are still served. */
  onStop(hook: Hook): void {
    checkFunction('A stop hook', hook);
    this.#stopHooks.push(hook);
  }

  /** Runs after the last request has ended. */
  onClose(hook: Hook): void {
    checkFunction('A close hook', hook);
    this.#closeHooks.push(hook);
  }

  /** Runs when all else is done. */
  onEnd(hook: Hook): void {
    this.#endHooks.push(hook);
  }

  close(): Promise<void> {
    // Deferred, so that a hook already sees `isClosing`.
    this.#closed ??= Promise.resolve().then(async () => {
      await this.#phase('Deregistering', this.#stopHooks);
      const { delayMs } = this.settings.read(lifecycleSettings);
      // Load balancers take a moment to notice, and until then they go on sending requests.
      if (delayMs > 0 && this.#server?.listening) await new Promise<void>((done) => this.clock.after(delayMs, done));
      await this.#phase('Finishing the requests in flight', [() => this.#drainer?.drain()]);
      this.#drainer?.cutOff();
      await this.#phase('A close hook', this.#closeHooks);
      for (const flush of this.flushes) await this.#phase('Flushing', [flush]);
      await this.#phase('Closing the management port', this.#endHooks);
    });
    return this.#closed;
  }

  async #phase(name: string, hooks: Hook[]): Promise<void> {
    const { phaseMs } = this.settings.read(lifecycleSettings);
    const late = (): void => this.reporter.warn(`${name} took over ${phaseMs} ms, and closing goes on without it`);
    await within<unknown>(this.clock, phaseMs, Promise.all(hooks.map((hook) => this.#safely(hook))), late);
  }

  async #safely(hook: Hook): Promise<void> {
    try {
      await hook();
    } catch (error) {
      this.reporter.warn(`A start or close hook failed: ${messageOf(error)}`);
    }
  }
}
