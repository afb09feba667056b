import type { Section, Values } from '../../config/declaration.js';
import { refuseUnknown } from '../../support/errors.js';
import { checkName } from '../../support/names.js';
import { breakerSettings, commandSettings, poolSettings, rateLimitSettings, retrySettings } from '../settings.js';
import type { PolicyOptions } from './options.js';

/** A command's options as the settings that they stand for. */
export interface Definition {
  readonly name: string;
  readonly group: string;
  readonly breakerName: string;
  readonly command: Partial<Values<typeof commandSettings>>;
  readonly breaker: Partial<Values<typeof breakerSettings>>;
  readonly pool: Partial<Values<typeof poolSettings>>;
  readonly retry: Partial<Values<typeof retrySettings>>;
  readonly rateLimit: Partial<Values<typeof rateLimitSettings>>;
}

const OPTIONS = [
  ...['timeoutMs', 'maxConcurrent', 'group', 'pool', 'breaker', 'retry', 'rateLimit', 'maxConcurrentFallbacks'],
  ...['isCallerError', 'fallback', 'lastGood', 'isFailure', 'cacheKey', 'autoLimit'],
];

/** Forcing a circuit is for operators, so not every setting of a breaker is an option. */
const BREAKER_OPTIONS = [
  ...['name', 'enabled', 'minCalls', 'failurePercent', 'openMs', 'windowMs', 'windowCalls'],
  ...['consecutiveFailures', 'slowMs', 'slowPercent', 'trialCalls'],
];

/** @param isolation What applies if the options ask for neither a pool nor a semaphore. */
export function define(name: string, options: PolicyOptions, isolation?: 'SEMAPHORE'): Definition {
  const { timeoutMs, maxConcurrent, maxConcurrentFallbacks, group = name, pool, rateLimit = {}, autoLimit } = options;
  checkName('command', name);
  checkName('group', group);
  refuseUnknown(name, options, OPTIONS);
  const parts = { pool, breaker: options.breaker, retry: options.retry, rateLimit, autoLimit };
  for (const [option, value] of Object.entries(parts)) {
    if (value !== undefined && typeof value !== 'object')
      throw new TypeError(`The ${option} of ${name} must be an object`);
  }
  if (pool && maxConcurrent !== undefined) {
    throw new TypeError(`${name} has both maxConcurrent and a pool; give the pool a size instead`);
  }
  const { min: autoMin, max: autoMax } = autoLimit ?? {};
  refuseUnknown(name, autoLimit ?? {}, ['min', 'max']);
  if (autoLimit && maxConcurrent !== 'auto')
    throw new TypeError(`The autoLimit of ${name} needs maxConcurrent: 'auto'`);
  if (Number(autoMin) > Number(autoMax)) throw new TypeError(`The autoLimit of ${name} has a min above its max`);
  const { name: breakerName = name, ...breaker } = options.breaker ?? {};
  const { when: _when, ...retry } = options.retry ?? {};
  checkName('breaker', breakerName);
  refuseUnknown(name, breaker, BREAKER_OPTIONS);
  refuseUnknown(name, pool ?? {}, ['name', 'size', 'maxQueue']);

  return {
    name,
    group,
    breakerName,
    command: checked(name, commandSettings, {
      timeoutMs,
      maxConcurrent,
      autoMin,
      autoMax,
      maxConcurrentFallbacks,
      isolation: pool ? 'THREAD' : maxConcurrent === undefined ? isolation : 'SEMAPHORE',
      pool: pool?.name,
    }),
    breaker: checked(name, breakerSettings, breaker),
    pool: checked(name, poolSettings, {
      // The limit still holds if a setting moves the command from its semaphore to a pool of its own.
      coreSize: pool?.size ?? (group === name && maxConcurrent !== 'auto' ? maxConcurrent : undefined),
      maxQueue: pool?.maxQueue,
      queueThreshold: pool?.maxQueue && pool.maxQueue > 0 ? pool.maxQueue : undefined,
    }),
    retry: checked(name, retrySettings, retry),
    rateLimit: checked(name, rateLimitSettings, rateLimit),
  };
}

/** Holds options to the same rules as settings, and leaves out those not given. */
export function checked<S extends Section>(name: string, section: S, options: Partial<Values<S>>): Partial<Values<S>> {
  refuseUnknown(name, options, Object.keys(section.settings));
  const parsed = Object.entries(section.settings).flatMap(([option, { type }]) => {
    const value = options[option];
    if (value === undefined) return [];
    const result = type.parse(String(value));
    if (result === undefined) throw new TypeError(`${name} has ${option} ${value}; expected ${type.expected}`);
    return [[option, result]];
  });
  return Object.fromEntries(parsed);
}
