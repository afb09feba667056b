import { setImmediate, setTimeout } from 'node:timers/promises';
import type { PublicSettings } from '../config/settings.js';
import type { Server } from '../lifecycle/drain.js';
import { lifecycleSettings } from '../lifecycle/settings.js';
import type { Logger } from '../logging/logger.js';
import { nestLogger } from './logger.js';

/** The part of the management object that the adapter uses. */
interface Host {
  readonly middleware: readonly unknown[];
  readonly settings: PublicSettings;
  logger(name: string): Logger;
  attach(server: Server): unknown;
  onStop(hook: () => unknown): void;
}

/** The part of a Nest application that the adapter uses, so that Nest is not needed to compile against it. */
export interface NestApplication {
  use(...args: unknown[]): unknown;
  useLogger(logger: never): void;
  flushLogs(): void;
  getHttpAdapter(): { getType(): string };
  getHttpServer(): unknown;
}

/**
 * Mounts the middleware in a Nest application on Express, makes each context of Nest's `Logger` a category, and attaches
 * the server when it starts to listen. Returns the application.
 *
 * @example
 * const app = adoptNest(management, await NestFactory.create(AppModule, { bufferLogs: true }));
 * await app.enableShutdownHooks().listen(3000);
 */
export function adoptNest<App extends NestApplication>(management: Host, app: App): App {
  if (typeof app?.getHttpAdapter !== 'function') {
    throw new TypeError('adoptNest takes the management object and what NestFactory.create() resolves to');
  }
  const platform = app.getHttpAdapter().getType();
  if (platform !== 'express')
    throw new TypeError(`Steelcap works only with Express, and this Nest runs on ${platform}`);
  if (Reflect.get(app, 'isInitialized')) {
    throw new Error('adoptNest must come before app.init() and app.listen(), or the routes would stand before it');
  }
  app.use(management.middleware);
  app.useLogger(nestLogger(management) as never);
  app.flushLogs();

  // Not sooner, because supertest opens and closes the server for each request, and would close the service with it.
  let isAttached = false;
  before(app, 'listen', () => {
    if (!isAttached) management.attach(app.getHttpServer() as Server);
    isAttached = true;
  });

  // On a signal Nest destroys its modules at once, while requests are still to be served for the length of the delay.
  let delay: Promise<void> | undefined;
  management.onStop(() => {
    const { delayMs } = management.settings.read(lifecycleSettings);
    delay = setTimeout(delayMs, undefined, { ref: false });
  });
  for (const firstStep of ['prepareClose', 'callDestroyHook'])
    before(app, firstStep, () => setImmediate().then(() => delay));
  return app;
}

/** Nest hands out a proxy that ignores assignments. */
function before(app: object, name: string, step: () => unknown): void {
  const method = Reflect.get(Object.getPrototypeOf(app), name);
  if (typeof method !== 'function') return;
  Object.defineProperty(app, name, {
    async value(this: unknown, ...args: unknown[]) {
      await step();
      return method.apply(this, args);
    },
    configurable: true,
    writable: true,
  });
}
