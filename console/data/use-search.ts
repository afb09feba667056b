import { useEffect, useState } from 'preact/hooks';
import type { Client } from './client.js';
import { type LogLine, parseLines } from './log-line.js';

const LIMIT = 5000;

const OUTCOMES: Record<string, string> = {
  limit: `only the newest ${LIMIT.toLocaleString('en')} are shown`,
  time: 'the search ran out of time before the oldest files',
  error: 'a file could not be read',
};

export interface Searched {
  readonly isRunning?: boolean;
  /** Oldest first. */
  readonly lines?: readonly LogLine[];
  readonly outcome?: string;
  readonly error?: Error;
}

/** Searches the whole log whenever the criteria change. Without any, or without the endpoint, it does nothing. */
export function useSearch(client: Client, criteria: Record<string, string> | undefined): Searched {
  const [state, setState] = useState<Searched>({});
  const query = criteria && client.has('logsearch') ? `?${new URLSearchParams(criteria)}&limit=${LIMIT}` : undefined;

  useEffect(() => {
    const left = new AbortController();
    const search = async (): Promise<Searched> => {
      const { lines, stoppedBy } = await (await client.request('logsearch', query, { signal: left.signal })).json();
      const texts = (lines as { text: string }[]).reverse().flatMap(({ text }) => text.split('\n'));
      return { lines: parseLines(texts), outcome: OUTCOMES[stoppedBy] ?? 'the whole log was searched' };
    };
    setState({ isRunning: query !== undefined });
    if (query) {
      void search()
        .catch((error) => ({ error }))
        .then((result) => left.signal.aborted || setState(result));
    }
    return () => left.abort();
  }, [client, query]);

  return state;
}
