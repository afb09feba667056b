import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Acknowledgements } from '../../src/messaging/consuming/acknowledgements.js';

/** The broker's side: what is unacknowledged, and the frames that it has got. */
function channelWith(count: number) {
  const messages = Array.from({ length: count }, (_, index) => ({ fields: { deliveryTag: index + 1 } }) as any);
  const state = { unsettled: new Set(messages), acknowledged: new Set<unknown>(), frames: 0 };
  const acks = new Acknowledgements({
    ack(message, isMultiple) {
      state.frames++;
      expect(state.unsettled.has(message)).toBe(true);
      const covered = isMultiple ? messages.slice(0, message.fields.deliveryTag) : [message];
      for (const each of covered) if (state.unsettled.delete(each)) state.acknowledged.add(each);
    },
    nack: (message) => void state.unsettled.delete(message),
  });
  for (const message of messages) acks.delivered(message);
  return { messages, state, acks };
}

test('messages that end in one turn are acknowledged in one frame', async () => {
  const { messages, state, acks } = channelWith(5);
  for (const message of messages.toReversed()) acks.settle(message, true);
  await new Promise(setImmediate);
  expect([state.frames, state.acknowledged.size]).toEqual([1, 5]);
});

test('in whatever order handlers end, just the messages that are done are acknowledged', () => {
  const steps = fc.uniqueArray(fc.tuple(fc.nat(9), fc.boolean(), fc.boolean()), { selector: ([index]) => index });
  const property = fc.property(steps, (given) => {
    const { messages, state, acks } = channelWith(10);
    for (const [index, isDone, flushes] of given) {
      acks.settle(messages[index], isDone);
      if (flushes) acks.flush();
    }
    acks.flush();
    expect(state.acknowledged).toEqual(new Set(given.flatMap(([index, isDone]) => (isDone ? [messages[index]] : []))));
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});
