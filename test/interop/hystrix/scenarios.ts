import {
  call,
  cancel,
  counts,
  differs,
  log,
  outcome,
  peek,
  release,
  type Scenario,
  sleep,
  start,
  tick,
} from './script.js';

/** No call times out and no count expires unless a scenario asks for it. */
export const defaults = {
  'hystrix.command.default.execution.isolation.thread.timeoutInMilliseconds': 60_000,
  'hystrix.command.default.circuitBreaker.sleepWindowInMilliseconds': 60_000,
  'hystrix.command.default.metrics.rollingStats.timeInMilliseconds': 30_000,
  'hystrix.command.default.metrics.rollingStats.numBuckets': 60,
  'hystrix.threadpool.default.metrics.rollingStats.timeInMilliseconds': 30_000,
  'hystrix.threadpool.default.metrics.rollingStats.numBuckets': 60,
  'hystrix.collapser.default.metrics.rollingStats.timeInMilliseconds': 30_000,
  'hystrix.collapser.default.metrics.rollingStats.numBuckets': 60,
  'hystrix.collapser.default.timerDelayInMilliseconds': 1500,
};

const FAILURE = 'failure with cause';
const EXECUTED = 'pool.rollingCountThreadsExecuted';
const fails = { work: 'fails' } as const;
const held = { hold: 'work' } as const;
const blamesCaller = { work: 'blames the caller' } as const;

// Only held or queued calls are meant to reach it, so it is long enough for any other on a busy machine.
const timesOut = { 'execution.isolation.thread.timeoutInMilliseconds': 1500 };
const semaphore = { 'execution.isolation.strategy': 'SEMAPHORE' };
const onePermit = { ...semaphore, 'execution.isolation.semaphore.maxConcurrentRequests': 1 };
const bothForces = { 'circuitBreaker.forceOpen': true, 'circuitBreaker.forceClosed': true };
const volume = (calls: number) => ({ 'circuitBreaker.requestVolumeThreshold': calls });

// The only race that a scenario runs is to make its next call within this time.
const OPEN_MS = 2000;
const recovers = { ...volume(2), 'circuitBreaker.sleepWindowInMilliseconds': OPEN_MS };
const sleepWindow = sleep(OPEN_MS + 100);
const twoFailures = [call('a', FAILURE, fails), call('b', FAILURE, fails)];
const trip = [...twoFailures, ...counts({ isCircuitBreakerOpen: true })];

export const alike: Record<string, Scenario> = {
  success: {
    steps: [
      call('a', 'result a'),
      ...counts({ rollingCountSuccess: 1, requestCount: 1, [EXECUTED]: 1, poolListed: true }),
    ],
  },
  'failure with no fallback': {
    steps: [call('a', FAILURE, fails), ...counts({ errorCount: 1, rollingCountFallbackMissing: 1, [EXECUTED]: 1 })],
  },
  'a timeout interrupts the work, and its late result is dropped': {
    command: timesOut,
    steps: [
      call('a', 'timeout', held),
      tick,
      release('a'),
      ...counts({ rollingCountTimeout: 1, rollingCountSuccess: 0, [EXECUTED]: 1, interrupted: ['a'] }),
    ],
  },
  'a timeout without an interrupt': {
    command: { ...timesOut, 'execution.isolation.thread.interruptOnTimeout': false },
    fallback: true,
    steps: [call('a', 'fallback', held), tick, release('a'), ...counts({ rollingCountTimeout: 1, interrupted: [] })],
  },
  'timeouts switched off': {
    command: { 'execution.isolation.thread.timeoutInMilliseconds': 10, 'execution.timeout.enabled': false },
    steps: [start('a', held), sleep(200), release('a'), outcome('a', 'result a'), ...counts({ errorCount: 0 })],
  },
  'a caller error skips the fallback and the breaker': {
    command: volume(1),
    fallback: true,
    steps: [
      call('a', 'caller error', blamesCaller),
      ...counts({ rollingCountBadRequests: 1, requestCount: 0, isCircuitBreakerOpen: false }),
    ],
  },
  'a cancelled call is not counted': {
    command: { 'execution.isolation.thread.interruptOnFutureCancel': false },
    fallback: true,
    steps: [
      start('a', held),
      cancel('a'),
      outcome('a', 'cancelled'),
      release('a'),
      ...counts({ requestCount: 0, rollingCountFallbackSuccess: 0, interrupted: [] }),
    ],
  },

  'a fallback succeeds': {
    fallback: true,
    steps: [call('a', 'fallback', fails), ...counts({ rollingCountFallbackSuccess: 1, errorCount: 1 })],
  },
  'a fallback fails': {
    fallback: true,
    steps: [
      call('a', `${FAILURE} and fallback error`, { ...fails, fallback: 'fails' }),
      ...counts({ rollingCountFallbackFailure: 1, rollingCountExceptionsThrown: 1 }),
    ],
  },
  'fallbacks switched off': {
    command: { 'fallback.enabled': false },
    fallback: true,
    steps: [call('a', FAILURE, fails), ...counts({ rollingCountFallbackSuccess: 0, rollingCountFallbackMissing: 0 })],
  },
  'a fallback has no time limit': {
    command: timesOut,
    fallback: true,
    steps: [
      start('a', { ...fails, hold: 'fallback' }),
      sleep(1700),
      release('a'),
      outcome('a', 'fallback'),
      ...counts({ rollingCountTimeout: 0 }),
    ],
  },

  'semaphore rejection': {
    command: onePermit,
    steps: [
      start('a', held),
      call('b', 'semaphore rejection'),
      ...counts({ currentConcurrentExecutionCount: 1, rollingCountSemaphoreRejected: 1, errorCount: 1 }),
      release('a'),
      outcome('a', 'result a'),
      call('c', 'result c'),
      ...counts({ ran: ['a', 'c'], poolListed: false }),
    ],
  },
  'a permit is held through the fallback': {
    command: onePermit,
    fallback: true,
    steps: [
      start('a', { ...fails, hold: 'fallback' }),
      call('b', 'fallback'),
      release('a'),
      outcome('a', 'fallback'),
      ...counts({ rollingCountSemaphoreRejected: 1, ran: ['a'] }),
    ],
  },
  'pool rejection': {
    threadpool: { coreSize: 2 },
    steps: [
      start('a', held),
      start('b', held),
      call('c', 'pool rejection'),
      ...counts({ rollingCountThreadPoolRejected: 1, 'pool.currentActiveCount': 2, errorCount: 1 }),
    ],
  },
  'a queue is limited by its size': {
    threadpool: { coreSize: 1, maxQueueSize: 2 },
    steps: [
      start('a', held),
      start('b'),
      start('c'),
      call('d', 'pool rejection'),
      ...counts({ 'pool.currentQueueSize': 2, ran: ['a'] }),
      release('a'),
      outcome('b', 'result b'),
      outcome('c', 'result c'),
      ...counts({ rollingCountSuccess: 3, [EXECUTED]: 3, rollingMaxConcurrentExecutionCount: 1 }),
    ],
  },
  'a queue is limited by its threshold': {
    threadpool: { coreSize: 1, maxQueueSize: 10, queueSizeRejectionThreshold: 1 },
    steps: [start('a', held), start('b'), call('c', 'pool rejection'), ...counts({ 'pool.currentQueueSize': 1 })],
  },
  'a threshold of 0 rejects every call': {
    threadpool: { maxQueueSize: 10, queueSizeRejectionThreshold: 0 },
    steps: [call('a', 'pool rejection'), ...counts({ ran: [] })],
  },
  'a pool grows to its maximum': {
    threadpool: { coreSize: 1, maximumSize: 2, allowMaximumSizeToDivergeFromCoreSize: true },
    steps: [start('a', held), start('b', held), call('c', 'pool rejection'), ...counts({ ran: ['a', 'b'] })],
  },
  'work that times out in the queue never runs': {
    command: timesOut,
    threadpool: { coreSize: 1, maxQueueSize: 1 },
    steps: [
      start('a', held),
      call('b', 'timeout'),
      outcome('a', 'timeout'),
      tick,
      release('a'),
      ...counts({ rollingCountTimeout: 2, ran: ['a'] }),
    ],
  },
  'timed-out work keeps its slot until it ends': {
    command: timesOut,
    threadpool: { coreSize: 1 },
    steps: [
      call('a', 'timeout', held),
      call('b', 'pool rejection'),
      ...counts({ 'pool.currentActiveCount': 1, currentConcurrentExecutionCount: 0 }),
      release('a'),
      ...counts({ 'pool.currentActiveCount': 0 }),
      call('c', 'result c'),
    ],
  },

  'a circuit opens at the volume threshold, and not one call before': {
    command: volume(3),
    steps: [
      ...twoFailures,
      ...counts({ isCircuitBreakerOpen: false, errorPercentage: 100 }),
      call('c', FAILURE, fails),
      ...counts({ isCircuitBreakerOpen: true }),
    ],
  },
  'a success can be the call that opens a circuit': {
    command: volume(3),
    steps: [...twoFailures, call('c', 'result c'), ...counts({ isCircuitBreakerOpen: true, errorPercentage: 66 })],
  },
  'a circuit opens at the error threshold': {
    command: volume(2),
    steps: [
      call('a', 'result a'),
      call('b', FAILURE, fails),
      ...counts({ isCircuitBreakerOpen: true, errorPercentage: 50 }),
    ],
  },
  'a circuit stays closed just under the error threshold': {
    command: { ...volume(3), 'circuitBreaker.errorThresholdPercentage': 67 },
    steps: [call('c', 'result c'), ...twoFailures, ...counts({ isCircuitBreakerOpen: false, errorPercentage: 66 })],
  },
  'a short circuit is no request': {
    command: volume(2),
    steps: [
      ...trip,
      call('c', 'short circuit'),
      ...counts({ rollingCountShortCircuited: 1, requestCount: 2, [EXECUTED]: 2, ran: ['a', 'b'] }),
    ],
  },
  'a good trial closes the circuit and empties only its window': {
    command: recovers,
    steps: [
      ...trip,
      sleepWindow,
      start('c', held),
      call('d', 'short circuit'),
      release('c'),
      outcome('c', 'result c'),
      ...counts({ isCircuitBreakerOpen: false, requestCount: 1, errorCount: 0, rollingCountFailure: 2 }),
      call('e', 'result e'),
    ],
  },
  'a failed trial leaves the circuit open': {
    command: recovers,
    steps: [
      ...trip,
      sleepWindow,
      call('c', FAILURE, fails),
      call('d', 'short circuit'),
      ...counts({ isCircuitBreakerOpen: true, rollingCountFailure: 3 }),
    ],
  },
  'a breaker that is switched off ignores failures': {
    command: { ...volume(1), 'circuitBreaker.enabled': false },
    steps: [...twoFailures, tick, call('c', 'result c'), ...counts({ isCircuitBreakerOpen: false, errorCount: 2 })],
  },
  'a breaker that is switched off ignores forceOpen': {
    command: { 'circuitBreaker.enabled': false, 'circuitBreaker.forceOpen': true },
    steps: [call('a', 'result a')],
  },
  'forceOpen outranks forceClosed': { command: bothForces, steps: [call('a', 'short circuit')] },

  'the request cache shares results, running calls and errors': {
    cacheKey: true,
    steps: [
      start('a', held),
      start('b', { input: 'a' }),
      release('a'),
      outcome('b', 'result a'),
      call('c', 'result a', { input: 'a' }),
      call('d', FAILURE, fails),
      call('e', FAILURE, { input: 'd' }),
      ...counts({ rollingCountResponsesFromCache: 3, requestCount: 2, ran: ['a', 'd'] }),
    ],
  },
  'the request cache can be cleared, and belongs to one request': {
    cacheKey: true,
    steps: [
      call('a', 'result a'),
      call('b', 'result b', { input: 'a', ownRequest: true }),
      { do: 'clear', input: 'a' },
      call('c', 'result c', { input: 'a' }),
      ...counts({ rollingCountResponsesFromCache: 0 }),
    ],
  },
  'the request cache answers while the circuit is open': {
    command: volume(2),
    cacheKey: true,
    steps: [
      call('a', 'result a'),
      call('b', FAILURE, fails),
      ...counts({ isCircuitBreakerOpen: true }),
      call('c', 'result a', { input: 'a' }),
    ],
  },
  'the request cache switched off': {
    command: { 'requestCache.enabled': false },
    cacheKey: true,
    steps: [call('a', 'result a'), call('b', 'result b', { input: 'a' }), ...counts({ requestCount: 2 })],
  },
  'the request log': {
    cacheKey: true,
    fallback: true,
    steps: [
      log(''),
      call('a', 'result a'),
      call('b', 'fallback', fails),
      call('c', 'result c'),
      call('d', 'result a', { input: 'a' }),
      call('e', 'caller error', blamesCaller),
      start('f', held),
      log(
        'KEY[SUCCESS][Nms]x2, KEY[FAILURE, FALLBACK_SUCCESS][Nms], KEY[SUCCESS, RESPONSE_FROM_CACHE][Nms], ' +
          'KEY[BAD_REQUEST][Nms], KEY[Executed][Nms]',
      ),
    ],
  },
  'the request log of calls that give no result': {
    command: { ...timesOut, ...volume(2) },
    threadpool: { coreSize: 1 },
    steps: [
      call('a', 'timeout', held),
      call('b', 'pool rejection'),
      tick,
      call('c', 'short circuit'),
      log(
        'KEY[TIMEOUT, FALLBACK_MISSING][Nms], KEY[THREAD_POOL_REJECTED, FALLBACK_MISSING][Nms], ' +
          'KEY[SHORT_CIRCUITED, FALLBACK_MISSING][Nms]',
      ),
    ],
  },
  'the request log switched off': {
    command: { 'requestLog.enabled': false },
    steps: [call('a', 'result a'), log('')],
  },

  'a collapser makes one command of a batch': {
    scope: 'request',
    steps: [
      start('a'),
      start('b'),
      outcome('a', 'result a'),
      outcome('b', 'result b'),
      ...counts({ batches: ['ab'], requestCount: 1, rollingCountCollapsedRequests: 2 }),
      log('KEY[SUCCESS, COLLAPSED][Nms]'),
    ],
  },
  'equal inputs share a place in a batch': {
    scope: 'request',
    steps: [start('a'), call('b', 'result a', { input: 'a' }), ...counts({ batches: ['a'] })],
  },
  "a collapser's request cache": {
    scope: 'request',
    cacheKey: true,
    steps: [
      call('a', 'result a'),
      call('b', 'result a', { input: 'a' }),
      ...counts({ batches: ['a'], 'collapser.rollingCountResponsesFromCache': 1 }),
    ],
  },
  'batches are split by size': {
    scope: 'request',
    collapser: { maxRequestsInBatch: 2 },
    steps: [start('a'), start('b'), call('c', 'result c'), ...counts({ batches: ['ab', 'c'] })],
  },
  'batches are split by request': {
    scope: 'request',
    steps: [
      start('a'),
      call('b', 'result b', { ownRequest: true }),
      outcome('a', 'result a'),
      ...counts({ batches: ['a', 'b'] }),
    ],
  },
  'batches are split by shard': {
    scope: 'request',
    steps: [
      start('a'),
      start('b', { shard: 'other' }),
      call('c', 'result c'),
      outcome('b', 'result b'),
      ...counts({ batches: ['ac', 'b'], requestCount: 2 }),
    ],
  },
  'a global batch spans requests': {
    scope: 'global',
    steps: [start('a'), call('b', 'result b', { ownRequest: true }), ...counts({ batches: ['ab'] })],
  },
  'a failed batch fails every caller': {
    scope: 'request',
    steps: [start('a', fails), call('b', FAILURE), outcome('a', FAILURE), ...counts({ rollingCountFailure: 1 })],
  },
  "a batch's fallback answers every caller": {
    scope: 'request',
    fallback: true,
    steps: [start('a', fails), call('b', 'fallback'), ...counts({ rollingCountFallbackSuccess: 1 })],
  },
};

/** Each title is a row of docs/reference/hystrix-differences.md. */
export const different: Record<string, Scenario> = {
  'When a circuit opens': {
    command: { ...volume(2), 'metrics.healthSnapshot.intervalInMilliseconds': 15_000 },
    steps: [...twoFailures, call('c', differs('result c', 'short circuit'))],
  },
  'When rolling counts move': {
    command: { 'metrics.rollingStats.numBuckets': 2 },
    steps: [call('a', 'result a'), peek({ rollingCountSuccess: 0 }, { rollingCountSuccess: 1 })],
  },
  'When the breaker hears of a failure': {
    command: volume(1),
    fallback: true,
    steps: [start('a', { ...fails, hold: 'fallback' }), tick, call('b', differs('result b', 'fallback'))],
  },
  'A success that began before the circuit opened': {
    command: volume(2),
    steps: [
      start('c', held),
      ...trip,
      release('c'),
      outcome('c', 'result c'),
      call('d', differs('result d', 'short circuit')),
    ],
  },
  'A trial that outlasts the sleep window': {
    command: recovers,
    steps: [...trip, sleepWindow, start('c', held), sleepWindow, call('d', differs('result d', 'short circuit'))],
  },
  'A trial that fails': {
    command: recovers,
    steps: [
      ...trip,
      sleepWindow,
      start('c', { ...held, ...fails }),
      sleepWindow,
      release('c'),
      outcome('c', FAILURE),
      call('d', differs('result d', 'short circuit')),
    ],
  },
  'A trial that is cancelled': {
    command: recovers,
    steps: [
      ...trip,
      sleepWindow,
      start('c', held),
      cancel('c'),
      outcome('c', 'cancelled'),
      call('d', differs('short circuit', 'result d')),
    ],
  },
  'A trial that ends in a caller error': {
    command: recovers,
    steps: [
      ...trip,
      sleepWindow,
      call('c', 'caller error', blamesCaller),
      call('d', differs('short circuit', 'result d')),
    ],
  },
  '`isCircuitBreakerOpen` under `forceOpen`': {
    command: { 'circuitBreaker.forceOpen': true },
    steps: [
      call('a', 'short circuit'),
      ...counts({ rollingCountShortCircuited: 1 }, { isCircuitBreakerOpen: false }, { isCircuitBreakerOpen: true }),
    ],
  },
  '`isCircuitBreakerOpen` under `forceClosed`': {
    command: { ...volume(2), 'circuitBreaker.forceClosed': true },
    steps: [
      ...twoFailures,
      ...counts({ errorCount: 2 }, { isCircuitBreakerOpen: true }, { isCircuitBreakerOpen: false }),
      call('c', 'result c'),
    ],
  },
  'A force flag that is outranked': {
    command: bothForces,
    steps: [
      peek({ propertyValue_circuitBreakerForceClosed: true }, { propertyValue_circuitBreakerForceClosed: false }),
    ],
  },
  'The pool slot of failed work': {
    threadpool: { coreSize: 1 },
    fallback: true,
    steps: [start('a', { ...fails, hold: 'fallback' }), call('b', differs('fallback', 'result b'))],
  },
  'When a pool enters the stream': { steps: [start('a', held), peek({ poolListed: false }, { poolListed: true })] },
  '`currentPoolSize` and `currentLargestPoolSize`': {
    steps: [
      call('a', 'result a'),
      call('b', 'result b'),
      ...counts(
        {},
        { 'pool.currentPoolSize': 2, 'pool.currentLargestPoolSize': 2 },
        { 'pool.currentPoolSize': 10, 'pool.currentLargestPoolSize': 1 },
      ),
    ],
  },
  '`rollingCountThreadsExecuted`': { steps: [start('a', held), ...counts({}, { [EXECUTED]: 0 }, { [EXECUTED]: 1 })] },
  'A rejected fallback': {
    command: { ...semaphore, 'fallback.isolation.semaphore.maxConcurrentRequests': 1 },
    fallback: true,
    steps: [
      start('a', { ...fails, hold: 'fallback' }),
      call('b', differs('fallback rejection', 'fallback rejection with cause'), fails),
      release('a'),
      outcome('a', 'fallback'),
      ...counts({ rollingCountFallbackRejection: 1, rollingCountExceptionsThrown: 1 }),
    ],
  },
  'The fallback limit where there is no fallback': {
    command: { 'fallback.isolation.semaphore.maxConcurrentRequests': 0 },
    steps: [call('a', differs('fallback rejection', FAILURE), fails)],
  },
  'Cancelling a running call': {
    steps: [
      start('a', held),
      cancel('a'),
      outcome('a', 'cancelled'),
      release('a'),
      ...counts({}, { interrupted: [] }, { interrupted: ['a'] }),
    ],
  },
  'A cache key outside a request': {
    cacheKey: true,
    outsideRequest: true,
    steps: [
      call('a', differs('IllegalStateException', 'result a')),
      call('b', differs('IllegalStateException', 'result b'), { input: 'a' }),
    ],
  },
  'A request-scoped collapser outside a request': {
    scope: 'request',
    outsideRequest: true,
    steps: [
      start('a'),
      call('b', differs('NullPointerException', 'result b')),
      peek({ batches: [] }, { batches: ['ab'] }),
    ],
  },
  'A full batch': {
    scope: 'request',
    collapser: { maxRequestsInBatch: 2, timerDelayInMilliseconds: 60_000 },
    steps: [start('a'), start('b'), peek({ batches: [] }, { batches: ['ab'] })],
  },
  'The order of a batch': {
    scope: 'request',
    steps: [start('c'), start('a'), call('b', 'result b'), peek({ batches: ['abc'] }, { batches: ['cab'] })],
  },
  'A shard that fails': {
    scope: 'request',
    steps: [
      start('a', held),
      call('b', FAILURE, { ...fails, shard: 'other' }),
      tick,
      release('a'),
      outcome('a', differs(FAILURE, 'result a')),
    ],
  },
  'An input that its batch leaves unanswered': {
    scope: 'request',
    steps: [
      start('a'),
      call('b', differs('IllegalStateException', 'failure'), { work: 'is left out' }),
      outcome('a', 'result a'),
    ],
  },
  '`rollingPercentile.enabled=false`': {
    command: {
      'metrics.rollingPercentile.enabled': false,
      'metrics.rollingPercentile.timeInMilliseconds': 10_000,
      'metrics.rollingPercentile.numBuckets': 10,
    },
    steps: [
      start('a', held),
      sleep(50),
      release('a'),
      outcome('a', 'result a'),
      { do: 'latency', shows: differs('measured', 'zero') },
    ],
  },
};
