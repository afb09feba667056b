import type { VNode } from 'preact';
import type { Client } from '../data/client.js';
import type { Polled } from '../data/use-poll.js';
import type { Vital } from '../data/vitals.js';
import { bytes, milliseconds, rounded, span } from '../format.js';
import { Chart } from '../parts/chart.js';
import { Reload } from '../parts/reload.js';
import { Badge, Empty, NotExposed, Trouble } from '../parts/status.js';

export interface Health {
  readonly status: string;
  readonly components?: Record<string, Health>;
  readonly details?: Record<string, unknown>;
}

export interface Info {
  readonly app?: { readonly name?: string };
  readonly build?: { readonly version?: string };
  readonly git?: { readonly branch?: string; readonly commit?: { readonly id?: string } };
  readonly runtime?: { readonly version?: string };
}

const perSecond = (value: number): string => `${rounded(value)}/s`;

const CHARTS = [
  { key: 'requests', title: 'Requests', colour: '#4c82f7', format: perSecond },
  { key: 'latencyMs', title: 'Mean latency', colour: '#9a6bf2', format: milliseconds },
  { key: 'errors', title: 'Server errors', colour: '#ec5560', format: perSecond },
  {
    key: 'heapBytes',
    title: 'Heap in use',
    colour: '#17a89b',
    format: bytes,
    steps: Array.from({ length: 40 }, (_, power) => 2 ** power),
  },
  { key: 'loopDelayMs', title: 'Event-loop delay, p99', colour: '#dd8d1f', format: milliseconds },
] as const;

interface OverviewProps {
  readonly client: Client;
  readonly health: Polled<Health>;
  readonly info: Info | undefined;
  readonly vitals: Polled<Vital[]>;
}

export function Overview({ client, health, info, vitals }: OverviewProps): VNode {
  const history = vitals.data ?? [];
  const uptime = history.at(-1)?.uptime;
  const facts = {
    Version: info?.build?.version,
    Commit: info?.git?.commit?.id && [info.git.branch, info.git.commit.id].filter(Boolean).join(' · '),
    'Node.js': info?.runtime?.version,
    Uptime: uptime && span(uptime),
  };

  return (
    <>
      <header class="heading">
        <h1>Overview</h1>
        <dl class="facts">
          {Object.entries(facts).map(
            ([label, value]) =>
              value && (
                <div key={label}>
                  <dt>{label}</dt>
                  <dd>{String(value)}</dd>
                </div>
              ),
          )}
        </dl>
      </header>
      {client.has('refresh') && <Reload client={client} />}
      <Trouble error={health.error ?? vitals.error} isStale={Boolean(health.data ?? vitals.data)} />
      <div class="overview">
        <section class="charts" aria-label="Live figures">
          {client.has('metrics') ? (
            CHARTS.map(({ key, ...chart }) => (
              <Chart
                key={key}
                {...chart}
                times={history.map(({ time }) => time)}
                values={history.map((vital) => vital[key])}
              />
            ))
          ) : (
            <NotExposed id="metrics" />
          )}
        </section>
        <section class="card health" aria-label="Health">
          <h2>Health {health.data && <Badge state={health.data.status} />}</h2>
          {!client.has('health') && <NotExposed id="health" />}
          {health.data && !health.data.components && <Empty title="The service does not show its components" />}
          {Object.entries(health.data?.components ?? {})
            .sort(([, a], [, b]) => Number(a.status === 'UP') - Number(b.status === 'UP'))
            .map(([name, component]) => (
              <Component key={name} name={name} {...component} />
            ))}
        </section>
      </div>
    </>
  );
}

function Component({ name, status, details = {} }: Health & { name: string }): VNode {
  const label = (
    <>
      <span>{name}</span> <Badge state={status} />
    </>
  );
  if (Object.keys(details).length === 0) return <p class="component">{label}</p>;
  return (
    <details open={status !== 'UP'}>
      <summary class="component">{label}</summary>
      <Details details={details} format={name === 'diskSpace' ? bytes : String} />
    </details>
  );
}

function Details({ details, format }: { details: object; format: (value: number) => string }): VNode {
  return (
    <dl class="details">
      {Object.entries(details).map(([key, value]) => (
        <div key={key}>
          <dt>{key}</dt>
          <dd>
            {value && typeof value === 'object' ? (
              <Details details={value} format={format} />
            ) : typeof value === 'number' ? (
              format(value)
            ) : (
              String(value)
            )}
          </dd>
        </div>
      ))}
    </dl>
  );
}
