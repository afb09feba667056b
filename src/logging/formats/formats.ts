import type { LogRecord, LogTrace } from '../record.js';
import { indented, oneLine, quoted } from './escape.js';
import { Serializer } from './serialize.js';

/**
 * Makes the text that outputs write for a record, final newline included.
 *
 * @param keepsLines Set for another logger's message, which may be a stack or a table.
 */
export type Format = (record: LogRecord, keepsLines: boolean) => string;

const RESERVED = new Set('time level logger pid message app traceId spanId parentSpanId sampled'.split(' '));
const { pid } = process;

let lastSecond = Number.NaN;
let lastSecondText = '';

/** `toISOString` costs more than the rest of a line, so it runs once a second. */
export function timestamp(time: number): string {
  const millis = time % 1000;
  if (time - millis !== lastSecond) {
    lastSecond = time - millis;
    lastSecondText = new Date(time).toISOString().slice(0, -4);
  }
  return `${lastSecondText}${millis < 10 ? '00' : millis < 100 ? '0' : ''}${millis}Z`;
}

/** A span usually logs several lines in a row, so the text for the last one is kept. */
function perSpan(textOf: (trace: LogTrace) => string): (trace: LogTrace | undefined) => string {
  let [last, text]: [LogTrace | undefined, string] = [undefined, ''];
  return (trace) => {
    if (!trace) return '';
    const isSame =
      trace.spanId === last?.spanId &&
      trace.traceId === last.traceId &&
      trace.app === last.app &&
      trace.parentSpanId === last.parentSpanId &&
      trace.sampled === last.sampled;
    if (!isSame) [last, text] = [{ ...trace }, textOf(trace)];
    return text;
  };
}

/** Spring Cloud Sleuth's prefix, which Steeltoe writes too. */
export const tracePrefix = perSpan(
  ({ app, traceId, spanId, parentSpanId, sampled }) =>
    `[${oneLine(app)},${traceId},${spanId},${parentSpanId},${sampled}] `,
);

/** The ids as members of a JSON object, each after a comma. */
export const idMembers = perSpan(
  ({ app, traceId, spanId, parentSpanId, sampled }) =>
    `,"app":${quoted(app)},"traceId":"${traceId}","spanId":"${spanId}","parentSpanId":"${parentSpanId}","sampled":${sampled}`,
);

/** `2026-01-05T10:00:00.000Z  INFO 4211 --- shop.orders : [trace] message {"field":1}`, then any stack traces. */
const text: Format = ({ time, level, logger, message, fields, trace }, keepsLines) => {
  const head = `${timestamp(time)} ${level.padStart(5)} ${pid} --- ${oneLine(logger)} : ${tracePrefix(trace)}`;
  let [first, rest] = [oneLine(message), ''];
  if (keepsLines && first !== message && message.includes('\n')) [first, rest] = inLines(message);
  if (!fields) return `${head}${first}\n${rest}`;
  const stacks: string[] = [];
  const members = new Serializer(stacks).members(fields, undefined, ' {');
  for (const stack of stacks) rest += indented(stack);
  return `${head}${first}${members}${members && '}'}\n${rest}`;
};

/** The first line and the others. They are masked together, because a secret's name may be on the line before it. */
function inLines(message: string): [first: string, rest: string] {
  const lines = indented(message.trimEnd());
  const end = lines.indexOf('\n');
  return [lines.slice(1, end), lines.slice(end + 1)];
}

const json: Format = ({ time, level, logger, message, fields, trace }) => {
  const head = `{"time":"${timestamp(time)}","level":"${level}","logger":${quoted(logger)},"pid":${pid}`;
  const members = fields ? new Serializer().members(fields, RESERVED) : '';
  return `${head}${idMembers(trace)},"message":${quoted(message)}${members}}\n`;
};

export const FORMATS = { text, json };
