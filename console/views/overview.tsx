import type { VNode } from 'preact';
import type { Client } from '../data/client.js';
import type { History } from '../data/history.js';
import type { Polled } from '../data/use-poll.js';
import { bytes, span } from '../format.js';
import { Marks } from '../parts/marks.js';
import { Reload } from '../parts/reload.js';
import { Routes } from '../parts/routes.js';
import { Badge, Empty, NotExposed, Trouble } from '../parts/status.js';
import { VitalCharts } from '../parts/vital-charts.js';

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

interface OverviewProps {
  readonly client: Client;
  readonly health: Polled<Health>;
  readonly info: Info | undefined;
  readonly history: Polled<History>;
}

export function Overview({ client, health, info, history }: OverviewProps): VNode {
  const { uptimeSeconds: uptime, vitals = [], marks = [], routes = [] } = history.data ?? {};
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
      <Trouble error={health.error ?? history.error} isStale={Boolean(health.data ?? history.data)} />
      <div class="overview">
        <div class="stack">
          <VitalCharts vitals={vitals} marks={marks} />
          {routes.length > 0 && <Routes routes={routes} hasLog={client.has('logfile')} />}
        </div>
        <div class="stack">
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
          {marks.length > 0 && <Marks marks={marks} />}
        </div>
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
