import { appendFileSync } from 'node:fs';
import type { Logform } from 'winston';
import { FORMATS, tracePrefix } from '../../formats/formats.js';
import type { LogRecord } from '../../record.js';
import { type Info, LEVEL, MESSAGE, type Transport } from './transports.js';

/** One of our lines as winston has them. Its fields are those of the JSON format: masked, and safe to stringify. */
export function infoOf(line: string, record: LogRecord): Info {
  const { time, message, ...fields } = JSON.parse(line.startsWith('{"time"') ? line : FORMATS.json(record, false));
  const level = record.level.toLowerCase();
  return {
    ...fields,
    timestamp: time,
    level,
    message: line.startsWith('{') ? message : tracePrefix(record.trace) + message,
    [LEVEL]: level,
    [MESSAGE]: line.slice(0, -1),
  };
}

/** Undefined for a line that the format drops. */
export function formatted(info: Info, format: Logform.Format | undefined): Info | undefined {
  const result = format ? format.transform({ ...info } as Logform.TransformableInfo, format.options) : info;
  return typeof result === 'object' ? result : undefined;
}

/** A file transport writes on a later turn of the event loop, which a crash does not leave it. */
export function appendNow(path: string, { format, silent }: Transport, info: Info): void {
  const line = silent ? undefined : formatted(info, format);
  if (line) appendFileSync(path, `${line[MESSAGE]}\n`);
}
