import { type Clock, within } from '../support/clock.js';
import { callSafely } from '../support/errors.js';
import { FailureReporter, type Reporter } from '../support/failure-reporter.js';
import { anyOf, type Balancer, type RequestOutcome } from './balancers.js';
import type { Instances, ServiceInstance } from './instance.js';

/** A Redis client that has lost its server queues its commands, and answers none. */
const CHOOSE_MS = 250;
/** After a failure the balancer is left alone for this long, so that neither waits nor its queue pile up. */
const REST_MS = 5000;

export interface Choice {
  readonly instance: ServiceInstance;
  report(outcome: RequestOutcome): void;
}

/** Asks a balancer, and chooses at random while it fails or hangs, so that it cannot fail a request. */
export function chooser(balancer: Balancer, clock: Clock, log: Reporter): (instances: Instances) => Promise<Choice> {
  const choosing = new FailureReporter(log, "The balancer's choice");
  const recording = new FailureReporter(log, "The balancer's record function");
  const report = (outcome: RequestOutcome): void =>
    callSafely(
      (each) => balancer.record?.(each),
      outcome,
      (error) => recording.failed(error),
    );
  let restsUntil = 0;

  return async (instances) => {
    if (clock.now() >= restsUntil) {
      try {
        const chosen = balancer.choose(instances as [ServiceInstance]);
        const instance = chosen instanceof Promise ? await within(clock, CHOOSE_MS, chosen, () => undefined) : chosen;
        if (typeof instance?.url !== 'string') throw new Error(`no instance within ${CHOOSE_MS} ms`);
        choosing.succeeded();
        return { instance, report };
      } catch (error) {
        choosing.failed(error);
        restsUntil = clock.now() + REST_MS;
      }
    }
    return { instance: anyOf(instances), report() {} };
  };
}
