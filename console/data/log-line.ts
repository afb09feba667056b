export const LINE_LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'];

export interface LogLine {
  /** Counts up from the first line read. */
  readonly id: number;
  readonly time: string;
  readonly level: string;
  readonly logger: string;
  readonly traceId: string;
  readonly message: string;
  /** Set on the further lines of a stack trace, which filter as the line that they belong to. */
  readonly head?: LogLine;
  /** What the text filter looks in. */
  readonly searched: string;
}

const TEXT = /^(\S+) +([A-Z]+) \d+ --- (.*?) : (?:\[[^\]]*?,([0-9a-f]{32}),[0-9a-f,]+,\w+\] )?(.*)$/s;
const KNOWN_MEMBERS =
  'time timestamp level logger name message msg pid hostname app traceId spanId parentSpanId sampled'.split(' ');
const ECS_MEMBERS = '@timestamp log process service ecs message traceId spanId'.split(' ');
const LOGSTASH_MEMBERS = '@timestamp @version logger_name thread_name level level_value message traceId spanId'.split(
  ' ',
);

/** Reads Steelcap's formats, which include Spring's, and the JSON of pino and winston. Anything else is shown as it is. */
export function parseLine(text: string, id: number, previous: LogLine | undefined): LogLine {
  const plain = { id, time: '', level: '', logger: '', traceId: '', message: text, searched: text.toLowerCase() };
  const [, time, level = '', logger = '', traceId = '', message = ''] = TEXT.exec(text) ?? [];
  if (time) return { ...plain, time, level, logger, traceId, message };
  if (previous && /^\s/.test(text)) return { ...plain, head: previous.head ?? previous };
  return { ...plain, ...(text.startsWith('{') && fromJson(text)) };
}

function fromJson(text: string): Partial<LogLine> | undefined {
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

export interface LineFilter {
  readonly level: string;
  readonly text: string;
  readonly traceId: string;
}

export function filtered(lines: readonly LogLine[], { level, text, traceId }: LineFilter): readonly LogLine[] {
  const [lowest, wanted] = [LINE_LEVELS.indexOf(level), text.toLowerCase()];
  // A trace is shown whole, whatever else was being looked for.
  if (traceId) return lines.filter((line) => (line.head ?? line).traceId === traceId);
  if (lowest < 0 && !wanted) return lines;
  return lines.filter((line) => {
    const head = line.head ?? line;
    return (
      LINE_LEVELS.indexOf(head.level) >= lowest && (line.searched.includes(wanted) || head.searched.includes(wanted))
    );
  });
}
