import { setImmediate } from 'node:timers/promises';
import { context, createContextKey, ROOT_CONTEXT } from '@opentelemetry/api';
import type { Settings } from '../config/settings.js';
import { type Clock, MAX_DELAY_MS, within } from '../support/clock.js';
import { checkFunction, messageOf } from '../support/errors.js';
import type { Reporter } from '../support/failure-reporter.js';
import { Drainer, type Server } from './drain.js';
import { Readiness } from './readiness.js';
import { lifecycleSettings } from './settings.js';
import { closeOnSignal } from './signals.js';

type Hook = () => unknown;

/** In the context of a hook that closing has started: whether closing still waits for it. */
const HOOK = createContextKey('steelcap closing hook');

/** Starting and closing in order: stop being found, drain the server, release what requests used, flush. */
export class Lifecycle {
  readonly readiness: Readiness;
  #server: Server | undefined;
  #drainer: Drainer | undefined;
  #ownPort: Drainer | undefined;
  #closed: Promise<void> | undefined;
  #isStarted = false;
  #isOver = false;
  #stopListeningForSignals: (() => void) | undefined;
  readonly #startHooks: ((server: Server) => unknown)[] = [];
  readonly #stopHooks: Hook[] = [];
  readonly #closeHooks: Hook[] = [];

  /** @param flushes Run last and in turn, so that what everything else logged and traced is written. */
  constructor(
    private readonly clock: Clock,
    private readonly settings: Settings,
    private readonly reporter: Reporter,
    private readonly flushes: readonly Hook[],
  ) {
    this.readiness = new Readiness(reporter);
  }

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

    const drainer = new Drainer(server, this.clock);
    this.#drainer = drainer;
    // The `close` event would be too late: it waits for the streams that we have yet to end.
    const close = server.close.bind(server);
    Reflect.set(server, 'close', (done?: (error?: Error) => void) => {
      if (this.#isOver) return close(done);
      // If closing is under way already, as when the application heard the same signal, the delay still holds.
      if (!this.isClosing) drainer.stopListening();
      // The usual callback is `process.exit`, which must not come before we have deregistered and flushed.
      void this.close().then(() => done?.(drainer.error));
      return server;
    });
    if (this.settings.read(lifecycleSettings).onSignal)
      this.#stopListeningForSignals = closeOnSignal(() => this.close());
  }

  /** A second server, which closes last, so that probes see readiness go down while the application drains. */
  attachOwnPort(server: Server): void {
    this.#ownPort = new Drainer(server, this.clock);
    if (this.#isOver) server.close();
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

  close(): Promise<void> {
    // Deferred, so that a hook already sees `isClosing`.
    this.#closed ??= Promise.resolve().then(() => this.#run());
    const closed = this.#closed;
    // A hook that waits for the end of closing, as socket.io's `close` does, would be waiting for itself.
    const hook = context.active().getValue(HOOK) as { owner: object; isAwaited: boolean } | undefined;
    return hook?.owner === this ? setImmediate().then(() => (hook.isAwaited ? undefined : closed)) : closed;
  }

  async #run(): Promise<void> {
    // Holds the process, so that no step is skipped because nothing else was left for the event loop to do.
    const anchor = this.clock.after(MAX_DELAY_MS, () => {});
    anchor.hold(true);
    this.readiness.abandon();
    // Pooled callers give up their connections one answer at a time, while they can still make new ones.
    this.#drainer?.connections.stopKeepingAlive();
    await this.#step('Deregistering, or a hook given to onStop,', this.#stopHooks);
    const { delayMs } = this.settings.read(lifecycleSettings);
    // Load balancers take a moment to notice, and until then they go on sending requests.
    if (delayMs > 0 && this.#server?.listening) await new Promise<void>((done) => this.clock.after(delayMs, done));
    await this.#drain('Finishing the requests in flight', this.#drainer);
    await this.#step('A hook given to onClose', this.#closeHooks);
    for (const flush of this.flushes) await this.#step('Flushing', [flush]);
    await this.#drain('Closing the management port', this.#ownPort);
    this.#stopListeningForSignals?.();
    this.#isOver = true;
    anchor.cancel();
  }

  async #drain(name: string, drainer: Drainer | undefined): Promise<void> {
    if (!drainer) return;
    const held = (): string => `. It cuts off: ${drainer.connections.describe()}. End streams and sockets in onStop`;
    await this.#step(name, [() => drainer.drain()], held);
    drainer.cutOff();
  }

  async #step(name: string, hooks: Hook[], details = (): string => ''): Promise<void> {
    const { phaseMs } = this.settings.read(lifecycleSettings);
    const late = (): void =>
      this.reporter.warn(`${name} took over ${phaseMs} ms, and closing goes on without it${details()}`);
    const running = hooks.map(async (run) => {
      const hook = { owner: this, isAwaited: true };
      await context.with(ROOT_CONTEXT.setValue(HOOK, hook), () => this.#safely(run));
      hook.isAwaited = false;
    });
    await within<unknown>(this.clock, phaseMs, Promise.all(running), late);
  }

  async #safely(hook: Hook): Promise<void> {
    try {
      await hook();
    } catch (error) {
      this.reporter.warn(`A start or close hook failed: ${messageOf(error)}`);
    }
  }
}
