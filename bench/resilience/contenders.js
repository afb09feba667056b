// The same protections in each: a 1 s timeout, a bulkhead of 2,000, a breaker over 10 s, and a fallback.
// Steelcap and opossum also keep percentiles, which cockatiel does not have.
const [TIMEOUT_MS, LIMIT, OPEN_MS] = [1000, 2000, 3_600_000];

export let service;

export async function management() {
  const { createManagement } = await import('steelcap');
  service = createManagement({ config: { 'logging.console.enabled': false } });
  return service;
}

export const contenders = {
  async steelcap(work, fallback) {
    const options = { timeoutMs: TIMEOUT_MS, maxConcurrent: LIMIT, breaker: { openMs: OPEN_MS }, fallback };
    return (await management()).command('bench', work, options);
  },

  async opossum(work, fallback) {
    const { default: CircuitBreaker } = await import('opossum');
    const breaker = new CircuitBreaker(work, {
      timeout: TIMEOUT_MS,
      capacity: LIMIT,
      volumeThreshold: 20,
      errorThresholdPercentage: 50,
      resetTimeout: OPEN_MS,
      rollingPercentilesEnabled: true,
    });
    breaker.fallback(fallback);
    return (input) => breaker.fire(input);
  },

  async cockatiel(work, fallback) {
    const lib = await import('cockatiel');
    const breaker = new lib.SamplingBreaker({ threshold: 0.5, duration: 10_000, minimumRps: 2 });
    const policy = lib.wrap(
      lib.fallback(lib.handleAll, fallback),
      lib.circuitBreaker(lib.handleAll, { halfOpenAfter: OPEN_MS, breaker }),
      lib.bulkhead(LIMIT),
      lib.timeout(TIMEOUT_MS, lib.TimeoutStrategy.Aggressive),
    );
    return (input) => policy.execute((context) => work(input, context));
  },
};
