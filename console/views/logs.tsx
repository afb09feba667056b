import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Client } from '../data/client.js';
import { filtered, LINE_LEVELS, type LogLine } from '../data/log-line.js';
import { MAX_LINES } from '../data/log-tail.js';
import { usePoll } from '../data/use-poll.js';
import { useSearch } from '../data/use-search.js';
import { findZipkin } from '../data/zipkin.js';
import { LogList } from '../parts/log-list.js';
import { Empty, Trouble } from '../parts/status.js';

interface LogsProps {
  readonly client: Client;
  /** It outlives this view, so that lines are not read again after a look at another. */
  readonly readTail: () => Promise<readonly LogLine[]>;
  /** From the address, so that a trace can be linked to and left with the Back button. */
  readonly traceId: string;
}

export function Logs({ client, readTail, traceId }: LogsProps): VNode {
  const { data, error } = usePoll(readTail, 1000);
  const [paused, setPaused] = useState<readonly LogLine[]>();
  const [level, setLevel] = useState('');
  const [text, setText] = useState('');
  const [zipkin, setZipkin] = useState<string>();
  const [problem, setProblem] = useState<Error>();
  useEffect(() => void findZipkin(client).then(setZipkin), [client]);

  const [asked, setAsked] = useState<Record<string, string>>();
  useEffect(() => setAsked(undefined), [level, text]);
  const search = useSearch(client, traceId ? { traceId } : asked);

  const all = paused ?? data;
  const recent = useMemo(() => filtered(all ?? [], { level, text, traceId }), [all, level, text, traceId]);
  // A request that is still under way goes on writing after its search.
  const lines = search.lines && !(traceId && recent.length > search.lines.length) ? search.lines : recent;
  const waiting = paused ? (data?.at(-1)?.id ?? 0) - (paused.at(-1)?.id ?? 0) : 0;

  const download = async (): Promise<void> => {
    // A large file may take longer than any other answer is given.
    const href = URL.createObjectURL(await (await client.request('logfile', '', { signal: null })).blob());
    Object.assign(document.createElement('a'), { href, download: 'service.log' }).click();
    URL.revokeObjectURL(href);
  };

  return (
    <>
      <header class="heading">
        <h1>Logs</h1>
        <input
          type="search"
          aria-label="Filter lines"
          placeholder="Filter lines  /"
          disabled={traceId !== ''}
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
        />
        <select
          aria-label="Lowest level"
          disabled={traceId !== ''}
          value={level}
          onChange={({ currentTarget }) => setLevel(currentTarget.value)}
        >
          <option value="">All levels</option>
          {LINE_LEVELS.slice(1).map((each) => (
            <option key={each} value={each}>
              {each} and worse
            </option>
          ))}
        </select>
        {client.has('logsearch') && (
          <button
            type="button"
            disabled={traceId !== ''}
            aria-pressed={asked !== undefined}
            onClick={() => setAsked(asked ? undefined : { level, text })}
          >
            Search all
          </button>
        )}
        <button type="button" class={paused && 'primary'} onClick={() => setPaused(paused ? undefined : (data ?? []))}>
          {paused ? 'Resume' : 'Pause'}
        </button>
        <button type="button" onClick={() => download().then(() => setProblem(undefined), setProblem)}>
          Download
        </button>
      </header>
      <Trouble error={error ?? problem ?? search.error} isStale={Boolean(data)} />
      {traceId && (
        <p class="notice trace-bar">
          <span>
            Trace <code>{traceId}</code>
          </span>
          {zipkin && (
            <a href={`${zipkin}/traces/${traceId}`} target="_blank" rel="noreferrer">
              Open in Zipkin
            </a>
          )}
          <a href="#logs">Show all lines</a>
        </p>
      )}
      {lines.length > 0 && (
        <LogList lines={lines} hasDays={lines === search.lines} onTrace={(id) => location.assign(`#logs/${id}`)} />
      )}
      {all && lines.length === 0 && !search.isRunning && (
        <Empty title={all.length === 0 ? 'The log is empty' : 'No line matches'}>
          {search.lines ? search.outcome : 'New lines appear here as they are written.'}
        </Empty>
      )}
      {search.isRunning && <p class="tally">Searching the whole log…</p>}
      {lines === search.lines && (
        <p class="tally">
          {lines.length.toLocaleString('en')} lines found · {search.outcome} · times in UTC
        </p>
      )}
      {all && !search.isRunning && lines !== search.lines && (
        <p class="tally">
          {lines.length.toLocaleString('en')} of {all.length.toLocaleString('en')} lines
          {all.length === MAX_LINES && ', the most that are kept'} ·{' '}
          {paused ? `paused, ${Math.max(0, waiting).toLocaleString('en')} new` : error ? 'interrupted' : 'live'} · times
          in UTC
        </p>
      )}
    </>
  );
}
