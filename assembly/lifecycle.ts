import { Lifecycle } from '../src/lifecycle/lifecycle.js';
import type { Base, Share } from './foundation.js';

/** What the areas that come after the lifecycle stand on. */
export interface Service extends Base {
  readonly lifecycle: Lifecycle;
  /** What costs each request or call something runs only while there is an endpoint to show it. */
  whileExposed(ids: string[], start: () => () => void): void;
}

/** @param flushed Closed last and in turn, so that what everything else traced and logged is written. */
export function assembleLifecycle(
  { settings, clock, table, log, settingsLog }: Base,
  flushed: { close(): Promise<void> }[],
) {
  const flushes = flushed.map((engine) => () => engine.close());
  const lifecycle = new Lifecycle(clock, settings, log('lifecycle'), flushes);
  lifecycle.onStop(settings.watch(clock, settingsLog));

  const shared: Omit<Service, keyof Base> = {
    lifecycle,
    whileExposed: (ids, start) => lifecycle.onClose(table.whileExposed(ids, start)),
  };
  const api: Share<'attach' | 'holdReadiness' | 'whenWarm' | 'onStart' | 'onStop' | 'onClose' | 'close'> = {
    attach(server) {
      lifecycle.attach(server);
      return server;
    },
    holdReadiness: (warmUp) => lifecycle.readiness.hold(warmUp),
    whenWarm: () => lifecycle.readiness.released(),
    onStart: (hook) => lifecycle.onStart(hook),
    onStop: (hook) => lifecycle.onStop(hook),
    onClose: (hook) => lifecycle.onClose(hook),
    close: () => lifecycle.close(),
  };
  return { shared, api };
}
