import { circuitbreakereventsEndpoint } from '../actuators/circuitbreakerevents.js';
import { logResilience } from '../src/logging/resilience-log.js';
import { createCollapser } from '../src/resilience/commands/collapser.js';
import { createCommand } from '../src/resilience/commands/command.js';
import { createFactory } from '../src/resilience/commands/factory.js';
import { createStreamCommand } from '../src/resilience/commands/stream-command.js';
import { wrap } from '../src/resilience/commands/wrap.js';
import { Events } from '../src/resilience/events.js';
import { Registry } from '../src/resilience/registry.js';
import { CircuitHistory } from '../src/resilience/stats/circuit-history.js';
import { hystrixEvents } from '../src/resilience/stats/hystrix-events.js';
import { FailureReporter } from '../src/support/failure-reporter.js';
import { commandSpans } from '../src/tracing/command-spans.js';
import type { Tracing } from '../src/tracing/tracing.js';
import type { Share } from './foundation.js';
import type { Service } from './lifecycle.js';

type Makers = 'command' | 'streamCommand' | 'collapser' | 'commandFactory' | 'wrap';

export function assembleResilience({ settings, clock, scopes, log, whileExposed }: Service, tracing: Tracing) {
  const listeners = new FailureReporter(log('resilience'), "An event listener or a command's test");
  const events = new Events((error) => listeners.failed(error));
  const registry = new Registry(settings, clock, events, {
    request: () => scopes.current()?.commands,
    scopeFor: commandSpans(tracing.tracer),
  });
  const history = new CircuitHistory(registry);
  logResilience(events, log('resilience'));
  whileExposed(['circuitbreakerevents'], () => history.recordCalls());

  const endpoints = [circuitbreakereventsEndpoint(history)];
  const api: Share<Makers | 'requestLog' | 'on' | 'hystrixEvents'> = {
    command: (...definition) => createCommand(registry, ...definition),
    streamCommand: (...definition) => createStreamCommand(registry, ...definition),
    collapser: (...definition) => createCollapser(registry, ...definition),
    commandFactory: (customisers) => createFactory(registry, customisers),
    wrap: (...definition) => wrap(registry, ...definition),
    requestLog: () => scopes.last()?.commands.log ?? '',
    on: (event, listener) => events.on(event, listener),
    hystrixEvents: () => hystrixEvents(registry),
  };
  return { registry, endpoints, api };
}
