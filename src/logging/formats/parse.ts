// The console shows lines through this too, so it may use nothing of Node's.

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
      level: String(LINE_LEVELS[level / 10 - 1] ?? level ?? '').toUpperCase(),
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
  const [, level = ''] = /\b(trace|debug|info|warn|error|fatal)\b/i.exec(head.slice(0, 80)) ?? [];
  const [, traceId = ''] = /,([0-9a-f]{32}),[0-9a-f]{16},/.exec(head) ?? [];
  return { time, level: level.toUpperCase(), logger: '', traceId, message: line };
}
