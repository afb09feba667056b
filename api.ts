import type { transport } from 'winston';
import type { Endpoint } from './actuators/endpoint.js';
import type { Authorize } from './middleware/guard.js';
import type { Middleware } from './middleware/middleware.js';
import type { Config } from './settings.js';
import type { Server } from './src/drain.js';
import type { HealthCheck } from './src/health/health.js';
import type { Logger } from './src/logging/logger.js';
import type { LogProcessor } from './src/logging/record.js';
import type { Command } from './src/resilience/command.js';
import type { CommandOptions, Work } from './src/resilience/options.js';

export interface ManagementOptions {
  /** Default: `spring.application.name`, else the name in `package.json`. */
  readonly name?: string | undefined;
  /** Settings. Files and the environment outrank them. */
  readonly config?: Config | undefined;
  /** Read instead of `application.*` and `appsettings.json`. It must exist. */
  readonly configFile?: string | undefined;
  /** What relative paths start from. Default: the folder of the nearest `package.json` above the entry script. */
  readonly root?: string | undefined;
  /** A guard of your own, beside or instead of the configured credentials. */
  readonly authorize?: Authorize | undefined;
  /** Winston transports that get every line too. */
  readonly transports?: readonly transport[] | undefined;
}

/** One service's management plane. */
export interface Management {
  readonly name: string;

  /** For `app.use`, ahead of your routes. It serves the endpoints, and traces every other request. */
  readonly middleware: Middleware;

  readonly settings: {
    /** Any key's text, your own keys too, with placeholders filled in. */
    get(key: string): string | undefined;
    /** Calls the listener after each reload. Returns the function that removes it. */
    onChange(listener: () => void): () => void;
  };

  /** The logger for a category, such as `shop.orders`. */
  logger(name: string): Logger;

  /** Adds a step that every log record passes before it is written. */
  logProcessor(processor: LogProcessor): void;

  /**
   * Protects a function with a timeout, a bulkhead, a circuit breaker and a fallback.
   *
   * @example
   * const getPrice = management.command('getPrice', (sku: string, { signal }) => fetchPrice(sku, signal), {
   *   timeoutMs: 500,
   *   fallback: (error, sku) => listPrice(sku),
   * });
   */
  command<Input, Output>(
    name: string,
    work: Work<Input, Output>,
    options?: CommandOptions<Input, NoInfer<Output>>,
  ): Command<Input, Output>;

  /** Adds a check to the `health` endpoint. */
  health(name: string, check: HealthCheck): void;

  /** Adds an endpoint. Like the built-in ones, it is served once the settings expose it. */
  endpoint(endpoint: Endpoint): void;

  /**
   * Announces the service once the server listens. From then on the two close together. Returns the server.
   *
   * @example
   * management.attach(app.listen(3000));
   */
  attach<S extends Server>(server: S): S;

  /** Runs a hook once the attached server listens. */
  onStart(hook: (server: Server) => unknown): void;

  /** Runs a hook while closing, after the last request and before logs are flushed. */
  onClose(hook: () => unknown): void;

  /** Deregisters, ends streams, drains the server, and flushes spans and logs. It can be called again, and never rejects. */
  close(): Promise<void>;
}
