/** How one call behaves. Unless it says otherwise, its work returns `result <id>` and its fallback `fallback`. */
export interface CallScript {
  id: string;
  /** The cache key, and a collapser's argument. Default: the id. */
  input?: string;
  work?: 'fails' | 'blames the caller' | 'is left out';
  fallback?: 'fails';
  /** Where it waits until it is released. It notes an interrupt or an aborted signal, and goes on waiting. */
  hold?: 'work' | 'fallback';
  shard?: string;
  ownRequest?: boolean;
}

/** Fields of the command's event as they are, the others under `pool.` and `collapser.`, and a player's own notes. */
export type Reading = Record<string, unknown>;

export type Side = 'hystrix' | 'steelcap';

/** What a step must show. Of a reading, only the fields that matter to the scenario are named. */
export type Expected<Value> = { both: Value } | Record<Side, Value>;

export type Step =
  /** Makes a call and shows its outcome. */
  | ({ do: 'call'; shows: Expected<string> } & CallScript)
  /** Makes a call, and goes on once it is held, queued or gathered. */
  | ({ do: 'start' } & CallScript)
  | { do: 'release' | 'cancel'; id: string }
  | { do: 'outcome'; id: string; shows: Expected<string> }
  | { do: 'sleep'; ms: number }
  /** Waits until Hystrix's counts and breaker have caught up with all that has happened. */
  | { do: 'tick' }
  /** Reads the stream. After `read` the fields that are not named must be equal too, and after `peek` they need not. */
  | { do: 'read' | 'peek'; shows: Expected<Reading> }
  /** Shows the request log, or whether the mean latency is `measured` or `zero`. */
  | { do: 'log' | 'latency'; shows: Expected<string> }
  | { do: 'clear'; input: string };

export type Settings = Record<string, string | number | boolean>;

export interface Scenario {
  /** Each is set under `hystrix.<kind>.<the scenario's key>`. */
  command?: Settings;
  threadpool?: Settings;
  collapser?: Settings;
  /** Makes the calls go through a collapser. */
  scope?: 'request' | 'global';
  fallback?: boolean;
  cacheKey?: boolean;
  outsideRequest?: boolean;
  steps: Step[];
}

/** What both players are given. */
export interface Suite {
  settings: Settings;
  scenarios: (Scenario & { key: string })[];
}

/** What a player saw at one step. */
export type Observation =
  null | string | { events: any[]; poolListed: boolean; ran: string[]; interrupted: string[]; batches: string[] };

type Behaviour = Omit<CallScript, 'id'>;
const expected = (value: string | Expected<string>) => (typeof value === 'string' ? { both: value } : value);

export const differs = <Value>(hystrix: Value, steelcap: Value): Expected<Value> => ({ hystrix, steelcap });

export const call = (id: string, shows: string | Expected<string>, behaviour?: Behaviour): Step => ({
  do: 'call',
  id,
  shows: expected(shows),
  ...behaviour,
});
export const start = (id: string, behaviour?: Behaviour): Step => ({ do: 'start', id, ...behaviour });
export const release = (id: string): Step => ({ do: 'release', id });
export const cancel = (id: string): Step => ({ do: 'cancel', id });
export const outcome = (id: string, shows: string | Expected<string>): Step => ({
  do: 'outcome',
  id,
  shows: expected(shows),
});
export const sleep = (ms: number): Step => ({ do: 'sleep', ms });
export const tick: Step = { do: 'tick' };
export const log = (shows: string | Expected<string>): Step => ({ do: 'log', shows: expected(shows) });

export const peek = (hystrix: Reading, steelcap: Reading): Step => ({ do: 'peek', shows: differs(hystrix, steelcap) });

/** A tick, then a reading. The last two arguments name the only fields in which the sides may differ. */
export const counts = (both: Reading, hystrix: Reading = {}, steelcap: Reading = {}): Step[] => [
  tick,
  { do: 'read', shows: differs({ ...both, ...hystrix }, { ...both, ...steelcap }) },
];
