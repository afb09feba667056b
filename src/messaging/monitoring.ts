import type { Meter } from '@opentelemetry/api';
import type { HealthResult } from '../health/health.js';
import { observers } from '../metrics/observe.js';
import type { Link } from './connection/link.js';
import type { Publisher } from './publishing/publisher.js';
import type { Traffic } from './traffic.js';

/**
 * It is `DOWN` only for a service that has messages of its own. One that uses the broker for fleet control or metrics
 * alone serves just as well without, and must not be taken out of its registry.
 */
export function brokerHealth(traffic: Traffic, ownLinks: readonly Link[]): HealthResult {
  const { model, failures, blockedBy } = traffic.publishing;
  const firstOf = (links: readonly Link[]) => links.map(({ problem }) => problem).find(Boolean);
  const serious = firstOf(traffic.links);
  const error = serious ?? failures.cause ?? blockedBy ?? firstOf(ownLinks);
  const status = serious ? 'DOWN' : model && !error ? 'UP' : 'UNKNOWN';
  return { status, details: { version: model?.connection.serverProperties.version, error } };
}

/** Where Micrometer has a name for one of these, it is the same. */
export function observeTraffic(meter: Meter, traffic: Traffic): void {
  const { gauge, counter } = observers(meter);
  const ofPublishers = (read: (publisher: Publisher) => number) => () => {
    const sums = new Map<string, number>();
    for (const each of traffic.publishers.values()) sums.set(each.name, (sums.get(each.name) ?? 0) + read(each));
    return [...sums].map(([name, sum]) => [sum, { name }] as const);
  };
  const ofConsumers = (outcome: 'acknowledged' | 'retried' | 'rejected') => () =>
    [...traffic.outcomes].map(([name, counts]) => [counts[outcome], { name }] as const);

  gauge(
    'rabbitmq.connections',
    '',
    'The open connections',
    () => traffic.connections.filter(({ model }) => model).length,
  );
  gauge(
    'rabbitmq.pending',
    '',
    'Messages that await a confirmation',
    ofPublishers(({ pending }) => pending),
  );
  counter(
    'rabbitmq.published',
    '',
    'Messages that the broker has confirmed',
    ofPublishers(({ counts }) => counts.published),
  );
  counter(
    'rabbitmq.failed_to_publish',
    '',
    'Messages that it has not',
    ofPublishers(({ counts }) => counts.failed),
  );
  counter('rabbitmq.acknowledged', '', 'Messages that were handled', ofConsumers('acknowledged'));
  counter('rabbitmq.retried', '', 'Attempts that failed, and led to another', ofConsumers('retried'));
  counter('rabbitmq.rejected', '', 'Messages that were given up', ofConsumers('rejected'));
}
