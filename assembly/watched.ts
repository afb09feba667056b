import type { RequestSinks } from '../middleware/requests/request-observer.js';
import type { Caches } from '../src/diagnostics/caches.js';
import type { Logging } from '../src/logging/logging.js';
import type { EventLoop } from '../src/metrics/event-loop.js';
import type { Overload } from '../src/overload/overload.js';
import type { Registry } from '../src/resilience/registry.js';
import type { Tracing } from '../src/tracing/tracing.js';
import type { Workers } from './control.js';

/** What metrics and the history are taken from. */
export interface Watched {
  readonly logging: Logging;
  readonly tracing: Tracing;
  readonly registry: Registry;
  readonly workers: Workers;
  readonly requests: RequestSinks;
  readonly eventLoop: EventLoop;
  readonly caches: Caches;
  readonly overload: Overload;
}
