import { expect, test } from 'vitest';
import { fail, obey, outcome } from '../support/resilience.js';
import { serve } from '../support/service.js';

async function start(config = {}) {
  const service = await serve({ config });
  const pay = service.management.command('pay', obey, { breaker: { minCalls: 4, openMs: 60_000 } });
  const view = async () =>
    (await service.operator.get('/actuator/circuitbreakers').expect(200)).body.circuitBreakers.pay;
  const update = (body: object) => service.operator.post('/actuator/circuitbreakers/pay').send(body);
  const events = async (path = '') =>
    (await service.operator.get(`/actuator/circuitbreakerevents${path}`)).body.circuitBreakerEvents;
  return { ...service, pay, view, update, events };
}

test("the state has Resilience4j's shape, and CLOSE resets it", async () => {
  const { pay, view, update } = await start();
  await pay(1);
  expect(await view()).toMatchObject({ failureRate: '-1.0%', bufferedCalls: 1, state: 'CLOSED' });
  await fail(pay, 5);
  expect(await view()).toEqual({
    failureRate: '75.0%',
    slowCallRate: '0.0%',
    failureRateThreshold: '50.0%',
    slowCallRateThreshold: '100.0%',
    bufferedCalls: 4,
    failedCalls: 3,
    slowCalls: 0,
    slowFailedCalls: 0,
    notPermittedCalls: 2,
    state: 'OPEN',
    commands: ['pay'],
  });
  await update({ updateState: 'CLOSE' }).expect(200, {
    circuitBreakerName: 'pay',
    currentState: 'CLOSED',
    message: 'pay is now CLOSED',
  });
  expect(await view()).toMatchObject({ bufferedCalls: 0, notPermittedCalls: 0 });
});

test.each([
  ['FORCE_OPEN', 'FORCED_OPEN', false],
  ['force_closed', 'FORCED_CLOSED', true],
  ['DISABLE', 'DISABLED', true],
])('%s outranks the calls and the settings, and is logged', async (updateState, state, passes) => {
  const { pay, view, update, logged } = await start({
    'hystrix.command.pay.circuitBreaker': { forceOpen: passes, forceClosed: !passes },
  });
  await update({ updateState }).expect(200);
  await fail(pay, 10);
  expect([(await view()).state, (await outcome(pay(1))) === 1]).toEqual([state, passes]);
  expect(await logged()).toContain(`Circuit pay is ${state}: token forced it`);
});

test('a forced state can expire', async () => {
  const { view, update } = await start();
  const { expiresAt } = (await update({ updateState: 'FORCE_OPEN', ttlSeconds: 600 })).body;
  expect(Date.parse(expiresAt) - Date.now()).toBeGreaterThan(500_000);
  expect(await view()).toMatchObject({ state: 'FORCED_OPEN', expiresAt });
  await update({ updateState: 'FORCE_OPEN', ttlSeconds: 0.05 });
  await expect.poll(async () => (await view()).state, { timeout: 10_000 }).toBe('CLOSED');
});

test('a wrong request changes nothing', async () => {
  const { view, update, operator } = await start();
  const ttls = [0, '5', 1e9].map((ttlSeconds) => ({ updateState: 'FORCE_OPEN', ttlSeconds }));
  for (const body of [{}, { updateState: 'OPEN' }, { updateState: 'CLOSE', ttlSeconds: 5 }, ...ttls])
    await update(body).expect(400);
  await operator.post('/actuator/circuitbreakers/nope').send({ updateState: 'CLOSE' }).expect(404);
  await operator.get('/actuator/circuitbreakerevents/pay/nope').expect(400);
  expect((await view()).state).toBe('CLOSED');
});

test('events come oldest first, without secrets, and calls do not push a change of state out', async () => {
  const { pay, events, management, update } = await start();
  await management.command('other', obey)(1);
  await outcome(pay(new Error('GET /?token=hunter2')));
  expect(await events('/pay')).toEqual([
    {
      circuitBreakerName: 'pay',
      type: 'ERROR',
      creationTime: expect.stringMatching(/^\d{4}-/),
      errorMessage: 'pay failed: GET /?token=******',
      durationInMs: expect.any(Number),
      stateTransition: null,
    },
  ]);
  await fail(pay, 200);
  await update({ updateState: 'CLOSE' });
  expect((await events()).map(({ type }: any) => type)).toEqual([
    'SUCCESS',
    'STATE_TRANSITION',
    ...Array(100).fill('NOT_PERMITTED'),
    'STATE_TRANSITION',
    'RESET',
  ]);
  expect((await events('/pay/state_transition')).map((each: any) => each.stateTransition)).toEqual([
    'CLOSED_TO_OPEN',
    'OPEN_TO_CLOSED',
  ]);
});
