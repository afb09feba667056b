import { isMainThread, threadId } from 'node:worker_threads';
import { messageOf } from '../../support/errors.js';
import type { LineLevel, LogRecord } from '../record.js';
import { quoted } from './escape.js';
import { type Format, timestamp } from './formats.js';
import { Serializer } from './serialize.js';

export interface EcsService {
  readonly name: string;
  readonly version: string | undefined;
  readonly environment: string | undefined;
  readonly nodeName: string | undefined;
}

const THREAD = isMainThread ? 'main' : `worker-${threadId}`;

/** Logback's numbers. It has no FATAL, which gets the one that Log4j 1 gave it. */
const LEVEL_VALUES: Record<LineLevel, number> = {
  FATAL: 50_000,
  ERROR: 40_000,
  WARN: 30_000,
  INFO: 20_000,
  DEBUG: 10_000,
  TRACE: 5000,
};

const ECS_MEMBERS = new Set('@timestamp log process service message traceId spanId error ecs'.split(' '));
const LOGSTASH_MEMBERS = new Set(
  '@timestamp @version message logger_name thread_name level level_value traceId spanId stack_trace'.split(' '),
);

/** Elastic Common Schema, as Spring Boot 3.5 and 4 write it. */
export function ecs({ name, version, environment, nodeName }: EcsService): Format {
  const service = JSON.stringify({ name, version, environment, node: nodeName && { name: nodeName } });
  const origin = `"process":{"pid":${process.pid},"thread":{"name":"${THREAD}"}},"service":${service}`;
  return (record) => {
    const { context, error, stack } = contextOf(record, ECS_MEMBERS);
    const log = `{"level":"${record.level}","logger":${quoted(record.logger)}}`;
    const thrown = error
      ? `,"error":{"type":${quoted(messageOf(error.name))},"message":${quoted(messageOf(error))},"stack_trace":${stack}}`
      : '';
    const head = `{"@timestamp":"${timestamp(record.time)}","log":${log},${origin},"message":${quoted(record.message)}`;
    return `${head}${context}${thrown},"ecs":{"version":"8.11"}}\n`;
  };
}

export const logstash: Format = (record) => {
  const { context, error, stack } = contextOf(record, LOGSTASH_MEMBERS);
  const head = `{"@timestamp":"${timestamp(record.time)}","@version":"1","message":${quoted(record.message)}`;
  const origin = `"logger_name":${quoted(record.logger)},"thread_name":"${THREAD}"`;
  const level = `"level":"${record.level}","level_value":${LEVEL_VALUES[record.level]}`;
  return `${head},${origin},${level}${context}${error ? `,"stack_trace":${stack}` : ''}}\n`;
};

/** What Spring takes from the MDC, where its tracer also puts the two ids, and the line's first error. */
function contextOf({ trace, fields }: LogRecord, reserved: ReadonlySet<string>) {
  const stacks: string[] = [];
  const serializer = new Serializer(stacks);
  const ids = trace ? `,"traceId":"${trace.traceId}","spanId":"${trace.spanId}"` : '';
  const context = ids + (fields ? serializer.members(fields, reserved) : '');
  return { context, error: serializer.firstError, stack: quoted(stacks.join('\n')) };
}
