import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { Connection } from '../../src/messaging/connection/connection.js';
import { FakeClock } from '../support/clock.js';

/** How often a broker is dialled in a minute, if it ends each connection after this long. */
async function dialsWhenEachLasts(lifeMs: number) {
  const clock = new FakeClock();
  let dials = 0;
  const dial = async () => {
    const model = new EventEmitter();
    clock.after(lifeMs, () => model.emit('close'));
    dials++;
    return model as any;
  };
  new Connection('publishing', [{} as any], dial, clock, { info() {}, warn() {} });
  await clock.advance(60_000);
  return dials;
}

test('the waits grow while connections end as soon as they open, but not between those that last', async () => {
  expect(await dialsWhenEachLasts(1)).toBeLessThan(35);
  expect(await dialsWhenEachLasts(5500)).toBe(11);
});
