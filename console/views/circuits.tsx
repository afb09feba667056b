import type { ComponentChildren, VNode } from 'preact';
import type { Client } from '../data/client.js';
import { usePoll } from '../data/use-poll.js';
import { type CommandFigures, type PoolFigures, rejectionsOf, useStream } from '../data/use-stream.js';
import { milliseconds, rounded } from '../format.js';
import { Countdown, useChanges } from '../parts/changes.js';
import { Sparkline } from '../parts/sparkline.js';
import { Badge, Empty, NotExposed, Trouble } from '../parts/status.js';

interface Breaker {
  readonly state: string;
  readonly commands: readonly string[];
  readonly expiresAt?: string;
}

const ACTIONS = [
  { label: 'Force open', updateState: 'FORCE_OPEN', state: 'FORCED_OPEN' },
  { label: 'Force closed', updateState: 'FORCE_CLOSED', state: 'FORCED_CLOSED' },
  { label: 'Reset', updateState: 'CLOSE', state: undefined },
];

export function Circuits({ client }: { client: Client }): VNode {
  const canControl = client.has('circuitbreakers');
  const stream = useStream(client);
  const breakers = usePoll(
    canControl ? () => client.get<{ circuitBreakers: Record<string, Breaker> }>('circuitbreakers') : undefined,
    1000,
  );
  const changes = useChanges(client, 'circuitbreakers', breakers.refresh);

  const figuresOf = new Map(stream.commands?.map((figures) => [figures.name, figures]));
  const breakerOf = new Map(
    Object.entries(breakers.data?.circuitBreakers ?? {}).flatMap(([name, breaker]) =>
      breaker.commands.map((command) => [command, { name, ...breaker }] as const),
    ),
  );
  const commands = [...new Set([...figuresOf.keys(), ...breakerOf.keys()])].sort();
  const hasLoaded = Boolean(stream.commands ?? breakers.data);

  return (
    <>
      <header class="heading">
        <h1>Circuits</h1>
        {canControl && changes.picker}
      </header>
      <Trouble error={breakers.error ?? stream.error} isStale={hasLoaded} />
      {changes.outcome}
      {hasLoaded && commands.length === 0 && (
        <Empty title="No commands yet">
          A function that you protect with <code>management.command</code> gets a tile here.
        </Empty>
      )}
      <div class="tiles">
        {commands.map((command) => {
          const [figures, breaker] = [figuresOf.get(command), breakerOf.get(command)];
          const own = breaker?.state ?? (figures?.isCircuitBreakerOpen ? 'OPEN' : 'CLOSED');
          // `circuitbreakers` knows only the worker that has answered.
          const state = own === 'CLOSED' && figures?.workersWithOpenCircuit ? 'OPEN' : own;
          return (
            <Tile key={command} name={command} state={state} figures={figures}>
              {breaker && (
                <footer>
                  {ACTIONS.map(({ label, updateState, state: result }) => (
                    <button
                      key={label}
                      type="button"
                      aria-pressed={result ? state === result : undefined}
                      onClick={() => changes.send(breaker.name, { updateState }, !result)}
                    >
                      {label}
                    </button>
                  ))}
                  {breaker.expiresAt && <Countdown until={breaker.expiresAt} client={client} />}
                  {breaker.commands.length > 1 && <small>Shares the breaker {breaker.name}</small>}
                </footer>
              )}
            </Tile>
          );
        })}
      </div>
      {!client.has('hystrix.stream') && <NotExposed id="hystrix.stream" />}
      {stream.pools && stream.pools.length > 0 && <Pools pools={stream.pools} />}
    </>
  );
}

interface TileProps {
  readonly name: string;
  readonly state: string;
  readonly figures: CommandFigures | undefined;
  readonly children: ComponentChildren;
}

function Tile({ name, state, figures, children }: TileProps): VNode {
  return (
    <article class="card tile" aria-label={name} data-state={state}>
      <h2>
        <span>{name}</span> <Badge state={state} />
      </h2>
      {figures?.workers !== undefined && (
        <small>
          Open on {figures.workersWithOpenCircuit} of {figures.workers} workers
        </small>
      )}
      {figures && (
        <>
          <Figures
            large
            values={{
              'Calls a second': rounded(figures.rates.at(-1) ?? 0),
              Errors: `${figures.errorPercentage}%`,
              ...(figures.propertyValue_executionIsolationStrategy === 'SEMAPHORE' && {
                'Running, of the limit': `${figures.currentConcurrentExecutionCount}/${figures.propertyValue_executionIsolationSemaphoreMaxConcurrentRequests}`,
              }),
            }}
          />
          <Sparkline values={figures.rates} label="Calls a second over the last minute" />
          <Figures
            values={{
              Median: milliseconds(figures.latencyExecute[50]),
              p90: milliseconds(figures.latencyExecute[90]),
              p99: milliseconds(figures.latencyExecute[99]),
              Succeeded: figures.rollingCountSuccess,
              Failed: figures.rollingCountFailure,
              'Timed out': figures.rollingCountTimeout,
              Rejected: rejectionsOf(figures),
              'Cut short': figures.rollingCountShortCircuited,
              'Fell back': figures.rollingCountFallbackSuccess,
            }}
          />
        </>
      )}
      {children}
    </article>
  );
}

function Figures({ values, large }: { values: Record<string, string | number>; large?: boolean }): VNode {
  return (
    <dl class={large ? 'figures large' : 'figures'}>
      {Object.entries(values).map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Pools({ pools }: { pools: readonly PoolFigures[] }): VNode {
  return (
    <section class="card table" aria-label="Pools">
      <table>
        <thead>
          <tr>
            {['Pool', 'In use', 'Peak', 'Queued', 'Rejected'].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {pools.map((pool) => (
            <tr key={pool.name}>
              <th scope="row">{pool.name}</th>
              <td>
                <progress value={pool.currentActiveCount} max={pool.currentMaximumPoolSize} /> {pool.currentActiveCount}{' '}
                of {pool.currentMaximumPoolSize}
              </td>
              <td>{pool.rollingMaxActiveThreads}</td>
              <td>{pool.currentQueueSize}</td>
              <td>{pool.rollingCountCommandRejections}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
