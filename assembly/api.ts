import type { Meter } from '@opentelemetry/api';
import type { transport, Logger as WinstonLogger } from 'winston';
import type { Endpoint } from '../actuators/support/endpoint.js';
import type { Entrance } from '../middleware/access/entrance.js';
import type { Authorize } from '../middleware/access/guard.js';
import type { Middleware } from '../middleware/middleware.js';
import type { Addresses } from '../src/admin/addresses.js';
import type { PublicSettings } from '../src/config/settings.js';
import type { FleetMember, FleetTransport } from '../src/control/fleet.js';
import type { Cache } from '../src/diagnostics/caches.js';
import type { HealthCheck, HealthReport } from '../src/health/health.js';
import type { Server } from '../src/lifecycle/drain.js';
import type { DebugModule } from '../src/logging/adapters/debug.js';
import type { Logger } from '../src/logging/logger.js';
import type { LoggerOptions } from '../src/logging/loggers.js';
import type { LogFields, LogProcessor, LogTrace } from '../src/logging/record.js';
import type { MetricSource } from '../src/metrics/sources.js';
import type { Answers, CollapserOptions } from '../src/resilience/commands/collapser.js';
import type { Command } from '../src/resilience/commands/command.js';
import type { CommandFactory, CommandFactoryOptions } from '../src/resilience/commands/factory.js';
import type { CommandOptions, Work } from '../src/resilience/commands/options.js';
import type { StreamCommand, StreamCommandOptions, StreamWork } from '../src/resilience/commands/stream-command.js';
import type { MethodsOf, WrapOptions, Wrapped } from '../src/resilience/commands/wrap.js';
import type { ResilienceEvents } from '../src/resilience/events.js';
import type { HystrixEvent } from '../src/resilience/stats/hystrix-events.js';
import type { Config } from './settings.js';

interface WinstonModule {
  createLogger(): WinstonLogger;
}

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

  /**
   * The OpenTelemetry meter behind the `metrics` and `prometheus` endpoints.
   *
   * @example
   * management.meter.createCounter('shop.orders', { description: 'Orders placed' }).add(1, { channel: 'web' });
   */
  readonly meter: Meter;

  /**
   * Shows the metrics that you already have beside ours, in the endpoints and the push.
   *
   * @example
   * management.includeMetrics(promClient.register);
   */
  includeMetrics(source: MetricSource): void;

  readonly settings: PublicSettings;

  /** The logger for a category, such as `shop.orders`. */
  logger(name: string, options?: LoggerOptions): Logger;

  /**
   * Makes a winston logger of your own, or a child of one, follow a category. Its lines get the trace ids, and also go to
   * the log that `logfile` serves. Returns the logger.
   *
   * @example
   * const log = management.adoptWinston('shop', winston.createLogger({ transports }));
   */
  adoptWinston<Adopted extends WinstonLogger>(name: string, logger: Adopted): Adopted;
  /** The same for the default logger of the winston module. */
  adoptWinston<Adopted extends WinstonModule>(name: string, winston: Adopted): Adopted;

  /** Makes what `console` prints the category `console`, until closing. */
  adoptConsole(): void;

  /**
   * Makes each namespace of the `debug` package a category, until closing: `shop:db` is `debug.shop.db`.
   *
   * @example
   * management.adoptDebug(require('debug'));
   */
  adoptDebug(debug: DebugModule): void;

  /**
   * Adds fields to every later line of the current request, whichever logger writes it.
   *
   * @example
   * management.logContext({ orderId: req.params.id });
   */
  logContext(fields: LogFields): void;

  /** The ids that a line logged here and now would carry. Undefined outside a span. */
  currentTrace(): LogTrace | undefined;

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

  /**
   * A command over an async iterable. The timeout applies to the wait for each item.
   *
   * @example
   * const rows = management.streamCommand('rows', (query: string, { signal }) => db.stream(query, signal));
   * for await (const row of rows('select 1')) send(row);
   */
  streamCommand<Input, Item>(
    name: string,
    work: StreamWork<Input, Item>,
    options?: StreamCommandOptions<Input, NoInfer<Item>>,
  ): StreamCommand<Input, Item>;

  /**
   * Gathers single calls into batches, each of which runs as one command.
   *
   * @example
   * const getUser = management.collapser('getUser', (ids: number[]) => findUsers(ids));
   * await Promise.all([getUser(1), getUser(2)]); // one findUsers([1, 2])
   */
  collapser<Input, Output>(
    name: string,
    work: Work<Input[], Answers<NoInfer<Input>, Output>>,
    options?: CollapserOptions<NoInfer<Input>, NoInfer<Output>>,
  ): Command<Input, Output>;

  /**
   * Makes commands whose work comes with each call.
   *
   * @example
   * const factory = management.commandFactory({ defaults: { timeoutMs: 4000 }, named: { slow: { timeoutMs: 9000 } } });
   * await factory.create('slow').run(({ signal }) => report(signal), () => 'later');
   */
  commandFactory(options?: CommandFactoryOptions): CommandFactory;

  /**
   * Makes a command of every method of a client.
   *
   * @example
   * const users = management.wrap('users', new UserClient(), { timeoutMs: 300 });
   */
  wrap<Client extends object, Names extends MethodsOf<Client> = MethodsOf<Client>>(
    name: string,
    client: Client,
    options?: WrapOptions<Names>,
  ): Wrapped<Client, Names>;

  /** Gives a job what the middleware gives a request: its own request cache, request log and batches, until the promise that `work` returns has settled. */
  withRequestContext<Result>(work: () => Result): Result;

  /** The commands that the current request has called, as in `getUser[SUCCESS][12ms]x2, pay[TIMEOUT][1001ms]`. */
  requestLog(): string;

  /**
   * Listens to what commands and circuits do. Returns the function that removes the listener.
   *
   * @example
   * management.on('call', ({ command, outcome, durationMs }) => statsd.timing(`${command}.${outcome}`, durationMs));
   */
  on<Name extends keyof ResilienceEvents>(
    event: Name,
    listener: (event: ResilienceEvents[Name]) => unknown,
  ): () => void;

  /** The statistics of every command, pool and collapser, as the Hystrix stream would send them now. */
  hystrixEvents(): HystrixEvent[];

  /** Adds a check to the `health` endpoint. */
  health(name: string, check: HealthCheck): void;

  /** Runs the checks, as the `health` endpoint does. */
  checkHealth(options?: { readonly exclude?: readonly string[] | undefined }): Promise<HealthReport>;

  /**
   * Lets operators see a cache and clear it. Returns the cache.
   *
   * @example
   * const prices = management.cache('prices', new Map<string, number>());
   */
  cache<Given extends Cache>(name: string, cache: Given): Given;

  /** Adds an endpoint. Like the built-in ones, it is served once the settings expose it. */
  endpoint(endpoint: Endpoint): void;

  /** Serves the exposed endpoints at a second path too, with a guard of its own. `steelcap/cloudfoundry` uses it. */
  entrance(entrance: Entrance): void;

  /** Lets changes reach the application's other instances, as `steelcap/messaging` does. It needs `management.fleet.secret`. */
  joinFleet(transport: FleetTransport): FleetMember | undefined;

  /**
   * Announces the service once the server listens. From then on the two close together, also on SIGTERM.
   * Returns the server.
   *
   * @example
   * management.attach(app.listen(3000));
   */
  attach<S extends Server>(server: S): S;

  /**
   * Keeps readiness down, and the service out of Admin, Eureka and Consul, until the promise is fulfilled.
   *
   * @example
   * management.holdReadiness(cache.load());
   */
  holdReadiness(warmUp: PromiseLike<unknown>): void;

  /** @internal Resolves once nothing holds readiness back, or closing has begun. */
  whenWarm(): Promise<void>;

  /** Where the attached server and the endpoints listen, once they do. */
  addresses(): Promise<Addresses>;

  /** Runs a hook once the attached server listens. */
  onStart(hook: (server: Server) => unknown): void;

  /** Runs a hook as closing begins, while requests are still served: the time to stop being found. */
  onStop(hook: () => unknown): void;

  /** Runs a hook while closing, after the last request and before logs are flushed. */
  onClose(hook: () => unknown): void;

  /** Deregisters, ends streams, drains the server, and flushes spans and logs. It can be called again, and never rejects. */
  close(): Promise<void>;
}
