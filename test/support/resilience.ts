import { AsyncLocalStorage } from 'node:async_hooks';
import { createCommand } from '../../src/resilience/commands/command.js';
import { Events } from '../../src/resilience/events.js';
import { Registry } from '../../src/resilience/registry.js';
import { RequestContext } from '../../src/resilience/request/request-context.js';
import { hystrixEvents } from '../../src/resilience/stats/hystrix-events.js';
import { FakeClock } from './clock.js';
import { write } from './folder.js';
import { settingsFrom } from './settings.js';

/** The resilience core alone, on a fake clock. */
export function core(config: object = {}) {
  const { settings, root } = settingsFrom({ config });
  const clock = new FakeClock();
  const listenerErrors: unknown[] = [];
  const events = new Events((error) => listenerErrors.push(error));
  const requests = new AsyncLocalStorage<RequestContext>();
  const registry = new Registry(settings, clock, events, {
    request: () => requests.getStore(),
    scopeFor: () => undefined,
  });
  return {
    clock,
    events,
    registry,
    listenerErrors,
    inRequest: <T>(work: (request: RequestContext) => T) => {
      const request = new RequestContext();
      return requests.run(request, work, request);
    },
    command: (name: string, work: (input: any, context: any) => any, options?: any): any =>
      createCommand(registry, name, work, options),
    stats: (name: string, type = 'HystrixCommand'): any =>
      hystrixEvents(registry).find((event: any) => event.name === name && event.type === type),
    state: (name: string) => registry.breakers.get(name)!.state,
    reload(values: object) {
      write(root, { 'application.json': JSON.stringify(values) });
      settings.reload();
    },
  };
}

/** Work that ends when the test says so. */
export function manualWork() {
  const runs: { input: any; context: any; resolve(value?: unknown): void; reject(error: unknown): void }[] = [];
  const work = (input: any, context: any) =>
    new Promise((resolve, reject) => runs.push({ input, context, resolve, reject }));
  return { runs, work };
}

/** Work that does what its input says: throws an error, calls a function, or returns anything else. */
export const obey = (input: any) => {
  if (input instanceof Error) throw input;
  return typeof input === 'function' ? input() : input;
};

export const never = () => new Promise(() => {});

/** A call's result or its error, whichever comes. */
export const outcome = (call: Promise<any>) => call.catch((error) => error);

export async function fail(command: any, times: number) {
  for (let i = 0; i < times; i++) await outcome(command(new Error('down')));
}
