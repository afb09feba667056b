import { expect, test, vi } from 'vitest';
import { FailedLogins } from '../../src/security/failed-logins.js';
import { fetchJson } from '../../src/security/issuer.js';
import { FakeClock } from '../support/clock.js';
import { numbers } from '../support/logs.js';
import { peer } from '../support/service.js';

test.each([
  [9999, 1],
  [10_000, 0],
])('after failures from %i other addresses, the answers held back for the first are %i', (others, held) => {
  const clock = new FakeClock();
  const failures = new FailedLogins(clock);
  for (const address of [...Array(5).fill('a'), ...numbers(others), 'a']) failures.penalise(String(address));
  expect(clock.timers.size).toBe(held);
});

test("an issuer's answer may have 1 MiB", async () => {
  const { url } = await peer((request, response) => response.end('{"a":1}'.padEnd(Number(request.url?.slice(1)))));
  expect(await fetchJson(`${url}/${2 ** 20}`)).toEqual({ a: 1 });
  await expect(fetchJson(`${url}/${2 ** 20 + 1}`)).rejects.toThrow('not with a JSON object of up to 1 MiB');
});

test('an issuer has 5 seconds', async () => {
  const time = new AbortController();
  const timeout = vi.spyOn(AbortSignal, 'timeout').mockReturnValue(time.signal);
  const { url } = await peer(() => time.abort(new Error('time is up')));
  await expect(fetchJson(url)).rejects.toThrow('time is up');
  expect(timeout).toHaveBeenCalledWith(5000);
});
