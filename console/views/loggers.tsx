import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Client } from '../data/client.js';
import { usePoll } from '../data/use-poll.js';
import { Countdown, useChanges } from '../parts/changes.js';
import { Empty, Trouble } from '../parts/status.js';

interface Entry {
  readonly configuredLevel?: string;
  readonly effectiveLevel?: string;
  readonly expiresAt?: string;
  readonly members?: readonly string[];
}

interface Listing {
  readonly levels: readonly string[];
  readonly loggers: Record<string, Entry>;
  readonly groups: Record<string, Entry>;
}

const MAX_ROWS = 500;

export function Loggers({ client }: { client: Client }): VNode {
  const { data, error, refresh } = usePoll(() => client.get<Listing>('loggers'), 2000);
  const changes = useChanges(client, 'loggers', refresh);
  const [search, setSearch] = useState('');
  const [folded, setFolded] = useState<readonly string[]>([]);

  // A space sorts before any other character, which keeps each branch together.
  const key = (name: string): string => (isRoot(name) ? '' : name.replaceAll('.', ' '));
  const names = Object.keys(data?.loggers ?? {}).sort((a, b) => (key(a) < key(b) ? -1 : 1));
  const isFound = (name: string): boolean => name.toLowerCase().includes(search.toLowerCase());
  const found = new Set(names.filter(isFound).flatMap((name) => [name, ...ancestorsOf(name)]));
  const parents = new Set(names.flatMap(ancestorsOf));
  const shown = names.filter((name) =>
    search ? found.has(name) : !ancestorsOf(name).some((each) => folded.includes(each)),
  );
  const groups = Object.entries(data?.groups ?? {}).filter(([name]) => isFound(name));

  const row = (
    name: string,
    { configuredLevel, effectiveLevel = configuredLevel, expiresAt, members }: Entry,
  ): VNode => {
    const stem = members ? 0 : name.lastIndexOf('.') + 1;
    const isOpen = search !== '' || !folded.includes(name);
    return (
      <li key={`${Boolean(members)} ${name}`} aria-label={name} class={configuredLevel ? 'set' : ''}>
        <div class="name" style={{ paddingLeft: `${members ? 0 : ancestorsOf(name).length * 18}px` }}>
          {!members && parents.has(name) ? (
            <button
              type="button"
              class="fold"
              aria-label={`Loggers below ${name}`}
              aria-expanded={isOpen}
              onClick={() => setFolded(isOpen ? [...folded, name] : folded.filter((each) => each !== name))}
            />
          ) : (
            <span class="fold" />
          )}
          <span>
            <span class="stem">{name.slice(0, stem)}</span>
            {name.slice(stem)} {members && <small>group of {members.join(', ')}</small>}
          </span>
        </div>
        {expiresAt && <Countdown until={expiresAt} client={client} />}
        <div class="levels">
          {data?.levels.map((level) => (
            <button
              key={level}
              type="button"
              data-level={level}
              aria-pressed={level === effectiveLevel}
              onClick={() => changes.send(name, { configuredLevel: level })}
            >
              {level}
            </button>
          ))}
        </div>
        <button type="button" disabled={!configuredLevel} onClick={() => changes.send(name, {}, true)}>
          Reset
        </button>
      </li>
    );
  };

  return (
    <>
      <header class="heading">
        <h1>Loggers</h1>
        <input
          type="search"
          aria-label="Search loggers"
          placeholder="Search loggers  /"
          value={search}
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
        {changes.picker}
      </header>
      <Trouble error={error} isStale={Boolean(data)} />
      {changes.outcome}
      {data && shown.length + groups.length === 0 && <Empty title="No logger has that in its name" />}
      <ul class="card loggers">
        {groups.map(([name, group]) => row(name, group))}
        {shown.slice(0, MAX_ROWS).map((name) => row(name, data?.loggers[name] ?? {}))}
      </ul>
      {shown.length > MAX_ROWS && (
        <Empty title={`${shown.length - MAX_ROWS} more are not shown`}>Search, or fold a branch.</Empty>
      )}
    </>
  );
}

function isRoot(name: string): boolean {
  return name === 'Default' || name === 'ROOT';
}

function ancestorsOf(name: string): string[] {
  return [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
}
