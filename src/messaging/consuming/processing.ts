import { type Span, SpanStatusCode } from '@opentelemetry/api';
import type { ConsumeMessage, Options } from 'amqplib';
import type { Values } from '../../config/declaration.js';
import type { Logger } from '../../logging/logger.js';
import { growingDelay } from '../../support/backoff.js';
import { type Clock, pause } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import { maskSecrets } from '../../support/secrets.js';
import type { MessageHandler, PayloadOptions } from '../api.js';
import { RejectMessageError } from '../errors.js';
import type { Host } from '../host.js';
import { decode } from '../payloads.js';
import type { listenerSettings } from '../settings.js';
import { traceProcess } from '../spans.js';
import type { Turn } from './consumer.js';

/** The broker does not count deliveries, so a message that is put back carries its count. */
const ATTEMPT = 'x-steelcap-attempt';
const MAX_REASON_LENGTH = 1000;
/** So that a message which can be neither handled nor moved does not spin. */
const STUCK_MS = 1000;

export interface Outcomes {
  acknowledged: number;
  retried: number;
  rejected: number;
}

export interface Processing<Payload> {
  readonly name: string;
  readonly handler: MessageHandler<Payload>;
  readonly payloads: PayloadOptions<Payload>;
  readonly config: Values<typeof listenerSettings>;
  /** Whether a retry goes to the back of the queue, for any consumer. Otherwise it is made here, which keeps the order. */
  readonly requeues: boolean;
  readonly deadLetters: string | undefined;
  readonly counts: Outcomes;
  forward(queue: string, body: Buffer, properties: Options.Publish): Promise<void>;
}

/** Decides a message's fate: it is handled, tried again after a wait, or moved to the dead-letter queue. */
export function processor<Payload>(
  use: Processing<Payload>,
  host: Host,
  clock: Clock,
  log: Logger,
): (turn: Turn) => Promise<boolean> {
  const { name, handler, payloads, counts, deadLetters } = use;
  const { maxAttempts, delayMs, multiplier, maxDelayMs } = use.config;

  /** The original is acknowledged only once the broker has confirmed the copy. */
  const move = async ({ message, signal }: Turn, queue: string, headers: object): Promise<boolean> => {
    try {
      await use.forward(queue, message.content, propertiesOf(message, headers));
      return true;
    } catch (error) {
      log.warn(`A message stays in ${name}, because it could not be moved`, { error });
      await pause(clock, STUCK_MS, signal);
      return false;
    }
  };

  const giveUp = async (turn: Turn, error: unknown, fields: object): Promise<boolean> => {
    counts.rejected++;
    log.error(`A message from ${name} ${deadLetters ? `goes to ${deadLetters}` : 'is dropped'}`, { ...fields, error });
    if (!deadLetters) return true;
    const { exchange, routingKey } = turn.message.fields;
    const reason = maskSecrets(messageOf(error)).slice(0, MAX_REASON_LENGTH);
    return move(turn, deadLetters, {
      'x-exception-message': reason,
      'x-original-exchange': exchange,
      'x-original-routingKey': routingKey,
    });
  };

  const process = async (turn: Turn, span: Span): Promise<boolean> => {
    const { message, signal } = turn;
    const { messageId: id, headers = {} } = message.properties;
    const carried: unknown = headers[ATTEMPT];
    for (let attempt = Number.isInteger(carried) ? Math.max(1, carried as number) : 1; ; attempt++) {
      try {
        await handler(decode(message, payloads), { id, headers, attempt });
        counts.acknowledged++;
        return true;
      } catch (error) {
        span.setStatus({ code: SpanStatusCode.ERROR });
        if (error instanceof RejectMessageError || attempt >= maxAttempts) return giveUp(turn, error, { id, attempt });
        counts.retried++;
        log.warn(`A message from ${name} has failed, and will be tried again`, { id, attempt, error });
      }
      if (use.requeues) turn.stepAside();
      await pause(clock, growingDelay(attempt, delayMs, maxDelayMs, multiplier), signal);
      if (signal.aborted) return false;
      if (use.requeues) return move(turn, name, { [ATTEMPT]: attempt + 1 });
    }
  };

  return (turn) => traceProcess(host, name, turn.message.properties.headers ?? {}, (span) => process(turn, span));
}

/** Less what would misroute the copy, expire it, have the broker refuse it, or count against it when it is replayed. */
function propertiesOf({ properties }: ConsumeMessage, more: object): Options.Publish {
  const { userId: _user, expiration: _expiry, headers: all = {}, ...kept } = properties;
  const { CC: _copies, [ATTEMPT]: _attempt, ...headers } = all;
  return { ...kept, headers: { ...headers, ...more } };
}
