import type { Span } from '@opentelemetry/api';
import type { Options } from 'amqplib';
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
import { markFailed, traceProcess } from '../spans.js';
import type { Turn } from './consumer.js';
import { propertiesOfCopy } from './copies.js';
import { returnsOf } from './delivery-count.js';

/** The broker does not count attempts, so a message that is put back carries its count. */
const ATTEMPT = 'x-steelcap-attempt';
const MAX_REASON_LENGTH = 1000;
/** So that a message which can be neither handled nor moved does not spin. */
const STUCK_MS = 1000;

export interface Outcomes {
  acknowledged: number;
  retried: number;
  rejected: number;
}

export type Forward = (queue: string, body: Buffer, properties: Options.Publish) => Promise<void>;

export interface Processing<Payload> {
  readonly name: string;
  readonly handler: MessageHandler<Payload>;
  readonly payloads: PayloadOptions<Payload>;
  readonly config: Values<typeof listenerSettings>;
  /** Whether a retry goes to the back of the queue, for any consumer. Otherwise it is made here, which keeps the order. */
  readonly requeues: boolean;
  readonly deadLetters: string | undefined;
  readonly counts: Outcomes;
  readonly maxDeliveries: number;
  readonly forward: Forward;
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
  const move = async ({ message, signal, stepAside }: Turn, queue: string, headers: object): Promise<boolean> => {
    for (let isFirst = true; ; isFirst = false) {
      try {
        await use.forward(queue, message.content, propertiesOfCopy(message, headers));
        return true;
      } catch (error) {
        if (isFirst) log.warn(`A message stays in ${name}, because it could not be moved`, { error });
      }
      // A queue that counts returns would drop it within seconds, so it waits here.
      const isHeld = returnsOf(message) > 0;
      if (isHeld) stepAside();
      await pause(clock, STUCK_MS, signal);
      if (!isHeld || signal.aborted) return false;
    }
  };

  const giveUp = async (turn: Turn, error: unknown, fields: object): Promise<boolean> => {
    counts.rejected++;
    log.error(`A message from ${name} ${deadLetters ? `goes to ${deadLetters}` : 'is dropped'}`, { ...fields, error });
    if (!deadLetters) return true;
    const { exchange, routingKey } = turn.message.fields;
    const reason = maskSecrets(messageOf(error)).slice(0, MAX_REASON_LENGTH);
    return move(turn, deadLetters, {
      // It would count against the message when that is replayed.
      [ATTEMPT]: undefined,
      'x-exception-message': reason,
      'x-original-exchange': exchange,
      'x-original-routingKey': routingKey,
    });
  };

  /** Yields whether the message is done with, or nothing if it is to be tried again. */
  const tryOnce = async (turn: Turn, attempt: number, span: Span): Promise<boolean | undefined> => {
    const { message } = turn;
    const { messageId: id, headers = {} } = message.properties;
    try {
      const returns = returnsOf(message);
      if (returns >= use.maxDeliveries)
        throw new RejectMessageError(`It was delivered ${returns} times and never finished; it may crash its process`);
      await handler(decode(message, payloads), { id, headers, attempt });
      counts.acknowledged++;
      return true;
    } catch (error) {
      markFailed(span, error);
      if (error instanceof RejectMessageError || attempt >= maxAttempts) return giveUp(turn, error, { id, attempt });
      counts.retried++;
      log.warn(`A message from ${name} has failed, and will be tried again`, { id, attempt, error });
      return undefined;
    }
  };

  return async (turn) => {
    const { message, broker, signal } = turn;
    const carried: unknown = message.properties.headers?.[ATTEMPT];
    for (let attempt = Number.isInteger(carried) ? Math.max(1, carried as number) : 1; ; attempt++) {
      // Each attempt has a context of its own, or a retry would get what the failed one has cached.
      const isDone = await traceProcess(host, { name, broker }, message, (span) => tryOnce(turn, attempt, span));
      if (isDone !== undefined) return isDone;
      if (use.requeues) turn.stepAside();
      await pause(clock, growingDelay(attempt, delayMs, maxDelayMs, multiplier), signal);
      if (signal.aborted) return false;
      if (use.requeues) return move(turn, name, { [ATTEMPT]: attempt + 1 });
    }
  };
}
