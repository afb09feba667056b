import { expect, test, vi } from 'vitest';
import { core, obey } from '../support/resilience.js';
import { manage } from '../support/service.js';

function configured(resilience4j: object, options = {}, others = {}, name = 'backendA') {
  const { command, registry } = core({ resilience4j, ...others });
  command(name, obey, options);
  const { config, breaker, retry, rateLimiter } = registry.commands.get(name)!;
  return { command: config, breaker: breaker.config, retry: retry?.config, rate: rateLimiter };
}

const instance = (module: string, properties: object) => ({ [module]: { instances: { 'backend-a': properties } } });

test.each([
  [
    'circuitbreaker',
    { slidingWindowSize: 10, 'minimum-number-of-calls': 5, permittedNumberOfCallsInHalfOpenState: 3 },
    { breaker: { windowCalls: 10, minCalls: 5, trialCalls: 3, openMs: 5000 } },
  ],
  [
    'circuitbreaker',
    {
      slidingWindowType: 'time_based',
      slidingWindowSize: 30,
      waitDurationInOpenState: 'PT20S',
      failureRateThreshold: 25.5,
    },
    { breaker: { windowCalls: undefined, windowMs: 30_000, openMs: 20_000, failurePercent: 25.5 } },
  ],
  ['circuitbreaker', { slowCallRateThreshold: 40 }, { breaker: { slowPercent: 40, slowMs: 60_000 } }],
  [
    'retry',
    { waitDuration: '10s' },
    { retry: { maxAttempts: 3, delayMs: 10_000, maxDelayMs: 10_000, multiplier: 1, jitterPercent: 0 } },
  ],
  [
    'retry',
    { maxAttempts: 5, waitDuration: 2000, enableExponentialBackoff: true },
    { retry: { multiplier: 1.5, maxDelayMs: 6750 } },
  ],
  ['retry', { enableRandomizedWait: true, randomizedWaitFactor: 0.25 }, { retry: { delayMs: 625, jitterPercent: 40 } }],
  ['retry', { retryExceptions: ['java.io.IOException'] }, { retry: { maxAttempts: 3, delayMs: 500 } }],
  ['bulkhead', { maxConcurrentCalls: 3 }, { command: { isolation: 'SEMAPHORE', maxConcurrent: 3 } }],
  ['ratelimiter', { limitForPeriod: 10, limitRefreshPeriod: '2s' }, { rate: { calls: 10, periodMs: 2000 } }],
  [
    'timelimiter',
    { timeoutDuration: '2s', cancelRunningFuture: false },
    { command: { timeoutMs: 2000, abortOnTimeout: false } },
  ],
])('%s %j', (module, properties, expected) => {
  expect(configured(instance(module, properties))).toMatchObject(expected);
});

test('an instance inherits from its base, from the base of that, and from default; a circle ends', () => {
  const configs = {
    default: { minimumNumberOfCalls: 1, failureRateThreshold: 1, slidingWindowSize: 1, waitDurationInOpenState: 1 },
    far: { baseConfig: 'near', minimumNumberOfCalls: 2, failureRateThreshold: 2, slidingWindowSize: 2 },
    near: { baseConfig: 'far', minimumNumberOfCalls: 3, failureRateThreshold: 3 },
  };
  const circuitbreaker = { configs, instances: { backendA: { baseConfig: 'near', minimumNumberOfCalls: 4 } } };
  expect(configured({ circuitbreaker }).breaker).toMatchObject({
    minCalls: 4,
    failurePercent: 3,
    windowCalls: 2,
    openMs: 1,
  });
});

test('default reaches a command with no instance, but neither repeats nor throttles it', () => {
  const defaults = (properties: object) => ({ configs: { default: properties } });
  const resilience4j = {
    timelimiter: defaults({ timeoutDuration: 300 }),
    retry: defaults({ maxAttempts: 3 }),
    ratelimiter: defaults({ limitForPeriod: 1, limitRefreshPeriod: 1000 }),
  };
  expect(configured(resilience4j)).toMatchObject({ command: { timeoutMs: 300 }, retry: undefined, rate: undefined });
});

test("code and Hystrix's keys outrank them, its default too", () => {
  const timeout = 'execution.isolation.thread.timeoutInMilliseconds';
  const timeoutOf = (options: object, others = {}) =>
    configured(instance('timelimiter', { timeoutDuration: 5 }), options, others).command.timeoutMs;
  expect([
    timeoutOf({ timeoutMs: 6 }),
    timeoutOf({}, { [`hystrix.command.backendA.${timeout}`]: 7 }),
    timeoutOf({}, { [`hystrix.command.default.${timeout}`]: 1000 }),
  ]).toEqual([6, 7, 1000]);
});

test('they do not change what a stronger setting means', () => {
  const bulkhead = instance('bulkhead', { maxConcurrentCalls: 3 });
  expect([
    configured(bulkhead, { group: 'shop' }).command.isolation,
    configured(bulkhead, {}, { 'hystrix.threadpool.backendA.coreSize': 50 }).command.isolation,
    configured(instance('circuitbreaker', { slidingWindowSize: 10 }), { breaker: { windowMs: 2000 } }).breaker
      .windowCalls,
    configured(instance('ratelimiter', { limitRefreshPeriod: '1m' }), { rateLimit: { calls: 5 } }).rate?.periodMs,
  ]).toEqual(['THREAD', 'THREAD', undefined, 1000]);
});

test('a name may hold dots, and a reload is followed', () => {
  const { command, registry, reload } = core();
  command('users.find', obey);
  reload({ 'resilience4j.timelimiter.instances[users.find].timeout-duration': '3s' });
  expect(registry.commands.get('users.find')!.config.timeoutMs).toBe(3000);
});

test('the environment outranks a file, and what cannot apply warns once and stops nothing', async () => {
  vi.stubEnv('RESILIENCE4J_TIMELIMITER_INSTANCES_A_TIMEOUT_DURATION', '250ms');
  const yaml = `resilience4j:
  timelimiter.instances.a.timeoutDuration: 9s
  circuitbreaker.instances:
    a: { registerHealthIndicator: true, failureRateThreshold: half, recordExceptions: [a.B, a.C], baseConfig: missing }
    b: { recordExceptions: [a.B], exponentialMaxWaitDurationInOpenState: 1s, minimumNumberOfCalls: '\${NOT_SET}' }
  bulkhead.instances: { a.maxWaitDuration: 10ms, b.maxWaitDuration: 0 }
  thread-pool-bulkhead.instances.a.coreThreadPoolSize: 1
`;
  const { management, logged } = manage({ files: { 'application.yml': yaml } });
  management.command('a', obey);
  expect(management.hystrixEvents()[0]!.propertyValue_executionTimeoutInMilliseconds).toBe(250);
  expect((await logged()).match(/(?<=WARN .* : ).*/g)).toEqual([
    expect.stringMatching(/a.failureRateThreshold \(application.yml:4\) is ignored; expected a number from 0 to 100/),
    expect.stringMatching(/a.recordExceptions.* has no effect: .*isCallerError/),
    expect.stringMatching(/exponentialMaxWaitDurationInOpenState .* has no effect/),
    expect.stringMatching(/NOT_SET.*it is ignored/),
    expect.stringMatching(/a.maxWaitDuration .* rejected at once/),
    expect.stringMatching(/coreThreadPoolSize .* use hystrix.threadpool/),
    expect.stringMatching(/a.baseConfig .* names a config that does not exist/),
  ]);
});
