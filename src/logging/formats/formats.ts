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

/** A line's logger and service are mostly those of the line before, so the text for the last one is kept. */
function repeating(textOf: (name: string) => string): (name: string) => string {
  let last: string | undefined;
  let text = '';
  return (name) => {
    if (name !== last) text = textOf(name);
    last = name;
    return text;
  };
}

const appPrefix = repeating((app) => `[${oneLine(app)},`);
const appMember = repeating((app) => `,"app":${quoted(app)},"traceId":"`);
const loggerPart = repeating((logger) => ` ${pid} --- ${oneLine(logger)} : `);
const loggerMembers = repeating((logger) => `","logger":${quoted(logger)},"pid":${pid}`);

/** Spring Cloud Sleuth's prefix, which Steeltoe writes too. */
export function tracePrefix(trace: LogTrace | undefined): string {
  return trace
    ? `${appPrefix(trace.app)}${trace.traceId},${trace.spanId},${trace.parentSpanId},${trace.sampled}] `
    : '';
}

/** The ids as members of a JSON object, each after a comma. */
export function idMembers(trace: LogTrace | undefined): string {
  if (!trace) return '';
  const { app, traceId, spanId, parentSpanId, sampled } = trace;
  return `${appMember(app)}${traceId}","spanId":"${spanId}","parentSpanId":"${parentSpanId}","sampled":${sampled}`;
}

/** `2026-01-05T10:00:00.000Z  INFO 4211 --- shop.orders : [trace] message {"field":1}`, then any stack traces. */
const text: Format = ({ time, level, logger, message, fields, trace }, keepsLines) => {
  const head = `${timestamp(time)} ${level.padStart(5)}${loggerPart(logger)}${tracePrefix(trace)}`;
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
  const head = `{"time":"${timestamp(time)}","level":"${level}${loggerMembers(logger)}`;
  const members = fields ? new Serializer().members(fields, RESERVED) : '';
  return `${head}${idMembers(trace)},"message":${quoted(message)}${members}}\n`;
};

export const FORMATS = { text, json };
