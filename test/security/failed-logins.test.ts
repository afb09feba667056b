import { expect, test } from 'vitest';
import { FailedLogins } from '../../src/security/failed-logins.js';
import { FakeClock } from '../support/clock.js';
import { serve } from '../support/service.js';

test("an address's refusals come later and later, up to a limit, and are forgiven in time", async () => {
  const clock = new FakeClock();
  const failures = new FailedLogins(clock);
  const delay = async (address = 'a') => {
    const start = clock.now();
    const ended = failures.penalise(address).then(clock.now);
    await clock.advance(5000);
    return (await ended) - start;
  };
  const delays = [];
  while (delays.length < 11) delays.push(await delay());
  expect([delays, await delay('b')]).toEqual([[0, 0, 0, 0, 0, 250, 500, 1000, 2000, 4000, 4000], 0]);
  await clock.advance(15 * 60_000);
  expect(await delay()).toBe(0);

  for (let i = 0; i < 2000; i++) failures.penalise('c');
  expect(clock.timers.size).toBe(1000);
});

test("while a stranger's guesses are held back, the operator at the same address gets in and sees them", async () => {
  const { operator, stranger } = await serve();
  let answered = 0;
  const guesses = Array.from({ length: 12 }, (_, index) =>
    stranger
      .get(index % 2 ? '/actuator/env' : '/actuator/health')
      .auth('admin', `guess ${index}`)
      .then(() => answered++),
  );
  await expect.poll(() => answered, { timeout: 10_000 }).toBeGreaterThan(4);
  await operator.get('/actuator/loggers').expect(200);
  expect(answered).toBeLessThan(12);
  await Promise.all(guesses);
  expect((await operator.get('/actuator/auditevents?type=AUTHENTICATION_FAILURE')).body.events).toHaveLength(12);
});
