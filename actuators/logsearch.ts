import { Readable } from 'node:stream';
import { LINE_LEVELS } from '../src/logging/formats/parse.js';
import { type Criteria, Query } from '../src/logging/search/query.js';
import { Search } from '../src/logging/search/search.js';
import { inFiles, inMemory, type LogSource } from '../src/logging/search/sources.js';
import type { ServedLog } from '../src/logging/served-log.js';
import type { Clock } from '../src/support/clock.js';
import { causeOf } from '../src/support/errors.js';
import { type Endpoint, EndpointError, Reply } from './support/endpoint.js';

const [DEFAULT_LIMIT, MAX_LIMIT] = [100, 10_000];
const MAX_SEARCHES = 2;
const TIME_LIMIT_MS = 10_000;
const MAX_TEXT_LENGTH = 500;
const PARAMETERS = ['traceId', 'level', 'logger', 'text', 'from', 'to', 'limit'];

export function logsearchEndpoint(served: ServedLog, clock: Clock): Endpoint {
  let running = 0;

  return {
    id: 'logsearch',
    companionOf: 'logfile',
    routes: {
      'GET /': ({ query }) => {
        const { limit, ...criteria } = criteriaIn(query);
        const sources = served.files ? inFiles(served.files) : served.memory && inMemory(served.memory);
        if (!sources) throw new EndpointError(404, 'There is no log file; set logging.file.name');
        if (running >= MAX_SEARCHES) {
          throw new EndpointError(429, `${MAX_SEARCHES} searches are under way`, { 'retry-after': '1' });
        }

        running++;
        const endsAt = clock.now() + TIME_LIMIT_MS;
        const search = new Search(new Query(criteria), clock, () => body.destroyed || clock.now() >= endsAt);
        const body: Readable = Readable.from(answer(search, sources, limit), { highWaterMark: 1 });
        // A caller that has stopped reading must not keep its place.
        const timer = clock.after(2 * TIME_LIMIT_MS, () => body.destroy());
        body.once('close', () => {
          running--;
          timer.cancel();
        });
        return new Reply(200, body, { 'content-type': 'application/json; charset=utf-8' });
      },
    },
  };
}

/** One JSON object, with each line sent as it is found and the outcome at the end. */
async function* answer(search: Search, sources: AsyncIterable<LogSource>, limit: number): AsyncGenerator<string> {
  let [count, outcome] = [0, {} as { stoppedBy?: string; error?: string }];
  yield '{"lines":[';
  try {
    for await (const line of search.run(sources)) {
      if (count === limit) {
        outcome = { stoppedBy: 'limit' };
        break;
      }
      yield `${count++ > 0 ? ',' : ''}\n${JSON.stringify(line, (_, value) => value || undefined)}`;
    }
    if (search.isCutShort) outcome = { stoppedBy: 'time' };
  } catch (error) {
    outcome = { stoppedBy: 'error', error: causeOf(error) };
  }
  yield `\n],${JSON.stringify({ complete: !outcome.stoppedBy, ...outcome, scannedBytes: search.scannedBytes }).slice(1)}\n`;
}

function criteriaIn(query: URLSearchParams): Criteria & { limit: number } {
  // A misspelt name would otherwise look like a search that matches every line.
  if ([...query.keys()].some((name) => !PARAMETERS.includes(name) || query.getAll(name).length > 1)) {
    throw new EndpointError(400, `The parameters are ${PARAMETERS.join(', ')}, each at most once`);
  }
  const read = <Value>(name: string, expected: string, parse: (given: string) => Value | false): Value | undefined => {
    const given = query.get(name);
    const value = given ? parse(given) : undefined;
    if (value === false) throw new EndpointError(400, `${name} must be ${expected}`);
    return value;
  };
  const short = (name: string) =>
    read(name, `at most ${MAX_TEXT_LENGTH} characters`, (given) => given.length <= MAX_TEXT_LENGTH && given);
  const time = (name: string) =>
    read(name, 'a time such as 2026-01-05T10:00:00Z, or milliseconds since the epoch', dateIn);

  const [from, to] = [time('from'), time('to')];
  if (Number(from) > Number(to)) throw new EndpointError(400, 'from must not be after to');
  const limit = read(
    'limit',
    `from 1 to ${MAX_LIMIT}`,
    (given) => /^[1-9]\d*$/.test(given) && +given <= MAX_LIMIT && +given,
  );
  return {
    // B3's short ids are logged with zeros in front.
    traceId: read(
      'traceId',
      '32 or 16 hex digits',
      (given) => /^([\da-f]{16}){1,2}$/i.test(given) && given.toLowerCase().padStart(32, '0'),
    ),
    level: read(
      'level',
      `one of ${LINE_LEVELS.join(', ')}`,
      (given) => LINE_LEVELS.includes(given.toUpperCase()) && given.toUpperCase(),
    ),
    ...{ logger: short('logger'), text: short('text'), from, to, limit: limit ?? DEFAULT_LIMIT },
  };
}

/** A time with no zone is UTC, like the lines'. An offset's `+` arrives as a space unless it was encoded. */
function dateIn(given: string): number | false {
  if (/^\d{1,15}$/.test(given)) return Number(given);
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)(Z|[ +-]\d\d:\d\d)?)?$/.exec(given) ?? [];
  // `Date` would take the 31st of February for a day in March.
  const date =
    day && new Date(day).getUTCDate() === Number(day.slice(-2))
      ? Date.parse(`${day}T${time}${zone.replace(' ', '+')}`)
      : Number.NaN;
  return !Number.isNaN(date) && date;
}
