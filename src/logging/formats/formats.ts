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

/** Spring Cloud Sleuth's prefix, which Steeltoe writes too. */
export function tracePrefix(trace: LogTrace | undefined): string {
  return trace
    ? `[${oneLine(trace.app)},${trace.traceId},${trace.spanId},${trace.parentSpanId},${trace.sampled}] `
    : '';
}

/** `2026-01-05T10:00:00.000Z  INFO 4211 --- shop.orders : [trace] message {"field":1}`, then any stack traces. */
const text: Format = ({ time, level, logger, message, fields, trace }, keepsLines) => {
  const head = `${timestamp(time)} ${level.padStart(5)} ${pid} --- ${oneLine(logger)} : ${tracePrefix(trace)}`;
  const [first, rest] = keepsLines && message.includes('\n') ? inLines(message) : [oneLine(message), ''];
  if (!fields) return `${head}${first}\n${rest}`;
  const stacks: string[] = [];
  const members = new Serializer(stacks).members(fields);
  return `${head}${first}${members && ` {${members.slice(1)}}`}\n${rest}${stacks.map(indented).join('')}`;
};

/** The first line and the others. They are masked together, because a secret's name may be on the line before it. */
function inLines(message: string): [first: string, rest: string] {
  const lines = indented(message.trimEnd());
  const end = lines.indexOf('\n');
  return [lines.slice(1, end), lines.slice(end + 1)];
}

const json: Format = ({ time, level, logger, message, fields, trace }) => {
  let line = `{"time":"${timestamp(time)}","level":"${level}","logger":${quoted(logger)},"pid":${pid}`;
  if (trace) {
    line += `,"app":${quoted(trace.app)},"traceId":"${trace.traceId}","spanId":"${trace.spanId}"`;
    line += `,"parentSpanId":"${trace.parentSpanId}","sampled":${trace.sampled}`;
  }
  return `${line},"message":${quoted(message)}${fields ? new Serializer().members(fields, RESERVED) : ''}}\n`;
};

export const FORMATS = { text, json };
