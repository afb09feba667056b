import type { Attributes, Meter } from '@opentelemetry/api';

type Reading = number | undefined | Iterable<readonly [value: number, attributes: Attributes]>;

/** Shorthand for metrics that are read when someone asks, and cost nothing in between. */
export function observers(
  meter: Meter,
): Record<'gauge' | 'counter', (name: string, unit: string, description: string, read: () => Reading) => void> {
  const observer =
    (create: 'createObservableGauge' | 'createObservableCounter') =>
    (name: string, unit: string, description: string, read: () => Reading): void =>
      meter[create](name, { unit, description }).addCallback((result) => {
        const reading = read();
        if (typeof reading === 'number') result.observe(reading);
        else for (const [value, attributes] of reading ?? []) result.observe(value, attributes);
      });
  return { gauge: observer('createObservableGauge'), counter: observer('createObservableCounter') };
}
