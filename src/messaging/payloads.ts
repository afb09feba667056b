import { randomUUID } from 'node:crypto';
import type { ConsumeMessage, Options } from 'amqplib';
import { messageOf } from '../errors.js';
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
  if ((beforeSend?.(message) as unknown) instanceof Promise) throw new TypeError('beforeSend must not be asynchronous');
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
    return parse ? parse(payload) : (payload as Payload);
  } catch (error) {
    throw new RejectMessageError(`The payload is not valid: ${messageOf(error)}`, { cause: error });
  }
}
