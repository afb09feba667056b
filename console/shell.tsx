import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { type Client, RequestError } from './data/client.js';
import { HISTORY_PERIOD_MS, historyReader } from './data/history.js';
import { tailReader } from './data/log-tail.js';
import { usePoll } from './data/use-poll.js';
import { Badge } from './parts/status.js';
import { Circuits } from './views/circuits.js';
import { Loggers } from './views/loggers.js';
import { Logs } from './views/logs.js';
import { type Health, type Info, Overview } from './views/overview.js';

/** A view is offered if any endpoint that it needs is exposed. */
const VIEWS = [
  { id: 'overview', title: 'Overview', needs: ['self'] },
  { id: 'circuits', title: 'Circuits', needs: ['hystrix.stream', 'circuitbreakers'] },
  { id: 'loggers', title: 'Loggers', needs: ['loggers'] },
  { id: 'logs', title: 'Logs', needs: ['logfile'] },
];

/** The frame around the views. What should go on while another view is open, such as the charts' readings, lives here. */
export function Shell({ client }: { client: Client }): VNode {
  const views = useMemo(() => VIEWS.filter(({ needs }) => needs.some((id) => client.has(id))), [client]);
  const [wanted, detail = ''] = useHash(views).split('/');
  const current = views.find(({ id }) => id === wanted)?.id ?? 'overview';

  const { readHistory, readTail } = useMemo(
    () => ({ readHistory: historyReader(client), readTail: tailReader(client) }),
    [client],
  );
  const history = usePoll(readHistory, HISTORY_PERIOD_MS);
  const health = usePoll(client.has('health') ? () => readHealth(client) : undefined, 3000);
  const info = usePoll(client.has('info') ? () => client.get<Info>('info') : undefined, 60_000).data;
  const name = String(info?.app?.name ?? location.host);
  useEffect(() => {
    document.title = `${name} · Steelcap`;
  }, [name]);

  return (
    <>
      <header class="bar">
        <span class="brand">{name}</span>
        {health.error ? <Badge state="UNREACHABLE" /> : health.data && <Badge state={health.data.status} />}
        <nav aria-label="Views">
          {views.map(({ id, title }, index) => (
            <a
              key={id}
              href={`#${id}`}
              aria-current={id === current && 'page'}
              aria-keyshortcuts={String(index + 1)}
              title={`Press ${index + 1}`}
            >
              {title}
            </a>
          ))}
        </nav>
        <button
          type="button"
          class="theme"
          aria-label="Switch between light and dark"
          title="Light or dark"
          onClick={switchTheme}
        />
        {client.authorization && (
          <button type="button" onClick={() => location.reload()}>
            Sign out
          </button>
        )}
      </header>
      <main class={current}>
        {health.data?.components?.overload?.details?.shedding === true && (
          <p class="notice wary" role="status">
            <strong>Overloaded.</strong> The service is answering some requests with 503, so that it can serve the rest
            in time.
          </p>
        )}
        {current === 'overview' && <Overview client={client} health={health} info={info} history={history} />}
        {current === 'circuits' && <Circuits client={client} />}
        {current === 'loggers' && <Loggers client={client} />}
        {current === 'logs' && (
          <Logs client={client} readTail={readTail} traceId={/^[0-9a-f]{32}$/.test(detail) ? detail : ''} />
        )}
      </main>
    </>
  );
}

/** A service that is down answers 503 with its health, but so does a proxy that cannot reach it, without. */
async function readHealth(client: Client): Promise<Health> {
  const health = await client
    .get<Partial<Health>>('health', '', [503])
    .catch((error) => (error instanceof SyntaxError ? {} : Promise.reject(error)));
  if (!('status' in health) || typeof health.status !== 'string')
    throw new RequestError(503, 'The service does not answer');
  return health as Health;
}

/** The address after `#`. Digits change it, and `/` goes to the view's search field. */
function useHash(views: readonly { id: string }[]): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const listening = new AbortController();
    addEventListener('hashchange', () => setHash(location.hash), listening);
    const onKey = (event: KeyboardEvent): void => {
      if (event.ctrlKey || event.metaKey || event.altKey || (event.target as Element).matches('input, select')) return;
      const view = views[Number(event.key) - 1];
      if (view) location.assign(`#${view.id}`);
      if (event.key !== '/') return;
      event.preventDefault();
      document.querySelector<HTMLElement>('[type=search]')?.focus();
    };
    addEventListener('keydown', onKey, listening);
    return () => listening.abort();
  }, [views]);
  return hash.slice(1);
}

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
  localStorage.setItem('steelcap-theme', dataset.theme);
}
