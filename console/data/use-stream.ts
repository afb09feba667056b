import { useEffect, useState } from 'preact/hooks';
import { type Client, RequestError } from './client.js';

const RETRY_MS = 2000;
/** The stream pings twice a second, so this much silence is a dead connection. */
const SILENCE_MS = 5000;
const KEPT_RATES = 60;

/** The fields of the Hystrix stream that the console shows. */
export interface CommandFigures {
  readonly name: string;
  readonly errorPercentage: number;
  /** A tally where workers disagree. */
  readonly isCircuitBreakerOpen: boolean | string;
  /** Set where there are workers. */
  readonly workers?: number;
  readonly workersWithOpenCircuit?: number;
  readonly currentConcurrentExecutionCount: number;
  readonly propertyValue_executionIsolationStrategy: string;
  readonly propertyValue_executionIsolationSemaphoreMaxConcurrentRequests: number;
  readonly latencyExecute: Readonly<Record<'50' | '90' | '99', number>>;
  readonly rollingCountSuccess: number;
  readonly rollingCountFailure: number;
  readonly rollingCountFallbackSuccess: number;
  readonly rollingCountTimeout: number;
  readonly rollingCountShortCircuited: number;
  readonly rollingCountSemaphoreRejected: number;
  readonly rollingCountThreadPoolRejected: number;
  readonly propertyValue_metricsRollingStatisticalWindowInMilliseconds: number;
  /** Calls a second, oldest first. Refused ones count too, so an open circuit does not look idle. */
  readonly rates: readonly number[];
}

export interface PoolFigures {
  readonly name: string;
  readonly currentActiveCount: number;
  readonly currentMaximumPoolSize: number;
  readonly currentQueueSize: number;
  readonly rollingMaxActiveThreads: number;
  readonly rollingCountCommandRejections: number;
}

export interface Streamed {
  readonly commands?: readonly CommandFigures[];
  readonly pools?: readonly PoolFigures[];
  readonly error?: Error;
}

/** Follows the Hystrix stream, and connects again when it breaks. `EventSource` cannot send credentials. */
export function useStream(client: Client): Streamed {
  const [state, setState] = useState<Streamed>({});

  useEffect(() => {
    const left = new AbortController();
    const [commands, pools] = [new Map<string, CommandFigures>(), new Map<string, PoolFigures>()];
    const take = (event: { type: string } & CommandFigures & PoolFigures): void => {
      if (event.type === 'HystrixThreadPool') pools.set(event.name, event);
      if (event.type !== 'HystrixCommand') return;
      const rates = [...(commands.get(event.name)?.rates.slice(1 - KEPT_RATES) ?? []), rateOf(event)];
      commands.set(event.name, { ...event, rates });
    };

    const follow = async (): Promise<never> => {
      const silent = new AbortController();
      const response = await client.request('hystrix.stream', '?delay=1000', {
        signal: AbortSignal.any([left.signal, silent.signal]),
      });
      const reader = (response.body as ReadableStream).pipeThrough(new TextDecoderStream()).getReader();
      for (let pending = ''; ; ) {
        const watchdog = setTimeout(() => silent.abort(), SILENCE_MS);
        const { value } = await reader
          .read()
          .catch(() => ({ value: undefined }))
          .finally(() => clearTimeout(watchdog));
        if (value === undefined) throw new RequestError(0, 'The stream has stopped');
        const events = (pending + value).split('\n\n');
        pending = events.pop() ?? '';
        for (const event of events) if (event.startsWith('data: ')) take(JSON.parse(event.slice('data: '.length)));
        setState({ commands: [...commands.values()], pools: [...pools.values()] });
      }
    };

    void (async () => {
      while (client.has('hystrix.stream') && !left.signal.aborted) {
        await follow().catch((error) => setState((last) => ({ ...last, error })));
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    })();
    return () => left.abort();
  }, [client]);

  return state;
}

export function rejectionsOf(figures: CommandFigures): number {
  return figures.rollingCountSemaphoreRejected + figures.rollingCountThreadPoolRejected;
}

function rateOf(figures: CommandFigures): number {
  const { rollingCountSuccess, rollingCountFailure, rollingCountTimeout, rollingCountShortCircuited } = figures;
  const calls =
    rollingCountSuccess +
    rollingCountFailure +
    rollingCountTimeout +
    rollingCountShortCircuited +
    rejectionsOf(figures);
  return (calls * 1000) / figures.propertyValue_metricsRollingStatisticalWindowInMilliseconds;
}
