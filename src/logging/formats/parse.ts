// The console shows lines through this too, so it may use nothing of Node's.

import { NAMES, standard } from '../level-names.js';

export const LINE_LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'];

/** A part that the line does not have is empty. */
export interface LineParts {
  readonly time: string;
  readonly level: string;
  readonly logger: string;
  readonly traceId: string;
  readonly message: string;
}

const TEXT = /^(\S+) +([A-Z]+) \d+ --- (.*?) : (?:\[[^\]]*?,([0-9a-f]{32}),[0-9a-f,]+,\w+\] )?(.*)$/s;
const LEVEL_WORDS = Object.values(NAMES).flat();
const LEVEL_WORD = new RegExp(`\\b(${LEVEL_WORDS.join('|')})\\b(?![:]/)`, 'i');

/** A pattern for what a line of this level, or a worse one, must hold somewhere. */
export function signsOf(least: string): string {
  const rank = LINE_LEVELS.indexOf(least);
  const words = LEVEL_WORDS.filter((word) => LINE_LEVELS.indexOf(levelOf(word)) >= rank);
  return [...words, `"level":${rank === 0 ? '' : `(?:[${rank + 1}-9]\\d|\\d{3})`}`].join('|');
}

/** One of pino's numbers counts as the level at or below it. */
function levelOf(given: unknown): string {
  if (typeof given === 'number') return LINE_LEVELS[Math.min(5, Math.max(0, Math.floor(given / 10) - 1))] as string;
  const word = String(given ?? '');
  return standard(word) ?? word.toUpperCase();
}

/** A byte-order mark, and a terminal's colours. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour starts with one.
const DECORATION = /^\uFEFF|\x1b\[[\d;]*m/g;
const KNOWN_MEMBERS =
  'time timestamp level logger name message msg pid hostname app traceId spanId parentSpanId sampled'.split(' ');
const ECS_MEMBERS = '@timestamp log process service ecs message traceId spanId'.split(' ');
const LOGSTASH_MEMBERS = '@timestamp @version logger_name thread_name level level_value message traceId spanId'.split(
  ' ',
);

/** Reads Steelcap's formats, which include Spring's, and the JSON of pino and winston. Of others it finds what it can. */
export function partsOf(given: string): LineParts {
  const line = given.replace(DECORATION, '');
  const [, time, level = '', logger = '', traceId = '', message = ''] = TEXT.exec(line) ?? [];
  if (time) return { time, level, logger, traceId, message };
  return (line.startsWith('{') && fromJson(line)) || fromProse(line);
}

function fromJson(text: string): LineParts | undefined {
  try {
    const record = JSON.parse(text);
    const known = record.ecs ? ECS_MEMBERS : record.logger_name ? LOGSTASH_MEMBERS : KNOWN_MEMBERS;
    const fields = Object.entries(record).filter(([key]) => !known.includes(key));
    const { level, logger = record.name } = (record.ecs && record.log) || record;
    const time = record['@timestamp'] ?? record.time ?? record.timestamp ?? '';
    return {
      time: typeof time === 'number' ? new Date(time).toISOString() : String(time),
      level: levelOf(level),
      logger: String(record.logger_name ?? logger ?? ''),
      traceId: /^[0-9a-f]{32}$/.test(record.traceId) ? String(record.traceId) : '',
      message: `${record.message ?? record.msg ?? ''}${fields.length > 0 ? ` ${JSON.stringify(Object.fromEntries(fields))}` : ''}`,
    };
  } catch {
    return undefined;
  }
}

/** A layout of the application's own, such as winston's `printf`, mostly starts with a time and a level. */
function fromProse(line: string): LineParts {
  const head = line.slice(0, 300);
  const [time = ''] = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?/.exec(head.slice(0, 80)) ?? [];
  const [, level = ''] = LEVEL_WORD.exec(head.slice(0, 80)) ?? [];
  const [, traceId = ''] = /,([0-9a-f]{32}),[0-9a-f]{16},/.exec(head) ?? [];
  return { time, level: levelOf(level), logger: '', traceId, message: line };
}
