import { randomUUID } from 'node:crypto';
import type { ConsumeMessage, Options } from 'amqplib';
import { messageOf } from '../support/errors.js';
import type { OutgoingMessage, PayloadOptions, SendOptions } from './api.js';
import { RejectMessageError } from './errors.js';

/** Text goes as `text/plain` and all else as JSON, which is what Spring's and Steeltoe's converters expect. */
export function encode<Payload>(
  given: Payload,
  { headers }: SendOptions,
  { format, beforeSend }: PayloadOptions<Payload>,
) {
  const message: OutgoingMessage<Payload> = {
    payload: given,
    headers: { ...headers },
    id: randomUUID(),
    persistent: true,
  };
  synchronous('beforeSend', beforeSend?.(message));
  for (const name in message.headers) checkHeader(name, message.headers[name]);
  const { payload } = message;
  const isText = typeof payload === 'string' && format !== 'json';
  if (format === 'text' && !isText)
    throw new TypeError(`The format is text, but the payload is of type ${typeof payload}`);
  const text = isText ? payload : ArrayBuffer.isView(payload) ? undefined : JSON.stringify(payload);
  if (text === undefined)
    throw new TypeError('A payload must be text, or a value that JSON can hold; encode bytes as base64');
  const properties: Options.Publish = {
    contentType: isText ? 'text/plain' : 'application/json',
    headers: message.headers,
    messageId: message.id,
    persistent: message.persistent,
  };
  return { payload, body: Buffer.from(text), properties };
}

/** RabbitMQ answers NaN or Infinity by ending the connection, which all senders share, each time that it is sent again. */
function checkHeader(name: string, value: unknown): void {
  if (typeof value === 'number' && !Number.isFinite(value))
    throw new TypeError(`The header ${name} holds ${value}; expected a finite number`);
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  for (const each of Object.values(value)) checkHeader(name, each);
}

/** What cannot be read now cannot be read later, so every failure is a `RejectMessageError`. */
export function decode<Payload>(
  { content, properties }: ConsumeMessage,
  { format, parse }: PayloadOptions<Payload>,
): Payload {
  let payload: unknown = content.toString();
  try {
    if (format ? format === 'json' : /json/i.test(properties.contentType)) payload = JSON.parse(payload as string);
  } catch {
    // The parser's own error would quote the body.
    throw new RejectMessageError('The body is not valid JSON');
  }
  try {
    return parse ? synchronous('parse', parse(payload)) : (payload as Payload);
  } catch (error) {
    throw new RejectMessageError(`The payload is not valid: ${messageOf(error)}`, { cause: error });
  }
}

function synchronous<Result>(hook: string, result: Result): Result {
  if (!(result instanceof Promise)) return result;
  // Nobody waits for it, so its rejection would end the process.
  result.catch(() => {});
  throw new TypeError(`${hook} must not be asynchronous`);
}
