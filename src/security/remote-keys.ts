import { createPublicKey } from 'node:crypto';
import type { JWK } from 'jose';
import type { Clock } from '../support/clock.js';
import type { FailureReporter } from '../support/failure-reporter.js';
import { fetchJson } from './issuer.js';

/** Keys are fetched again after this long, so that one which the issuer has withdrawn stops working. */
const FRESH_MS = 5 * 60_000;
/** While the issuer cannot be reached, the last keys serve for this long. */
const USABLE_MS = 60 * 60_000;
/** However many unknown key ids arrive, the issuer is asked at most this often. */
const COOLDOWN_MS = 10_000;

/** An issuer's signing keys, fetched when they are old or a token names one that is not among them. */
export class RemoteKeys {
  #keys: JWK[] = [];
  #fetchedAt = Number.NEGATIVE_INFINITY;
  #triedAt = Number.NEGATIVE_INFINITY;
  #fetching: Promise<void> | undefined;

  constructor(
    private readonly locate: () => Promise<string> | string,
    private readonly clock: Clock,
    private readonly failures: FailureReporter,
  ) {}

  /** The same list for as long as it has not been fetched again. Undefined if the keys cannot be had. */
  async for(keyId: string | undefined): Promise<JWK[] | undefined> {
    const age = (): number => this.clock.now() - this.#fetchedAt;
    const isKnown = age() < USABLE_MS && this.#keys.some(({ kid }) => keyId === undefined || kid === keyId);
    if ((!isKnown || age() > FRESH_MS) && this.clock.now() - this.#triedAt >= COOLDOWN_MS) {
      this.#triedAt = this.clock.now();
      this.#fetching = this.#fetch();
    }
    // A token with a known key does not wait, so a slow issuer slows nobody who is already served.
    if (!isKnown) await this.#fetching;
    return age() < USABLE_MS ? this.#keys : undefined;
  }

  async #fetch(): Promise<void> {
    try {
      const { keys } = await fetchJson(await this.locate());
      if (!Array.isArray(keys)) throw new Error('the answer has no keys');
      this.#keys = keys.flatMap(asJwk);
      this.#fetchedAt = this.clock.now();
      this.failures.succeeded();
    } catch (error) {
      this.failures.failed(error);
    }
  }
}

/** Older UAA servers give a key only as PEM, in `value`, and name its algorithm in Java's way. */
function asJwk(key: JWK & { value?: string }): JWK[] {
  try {
    if (key.n || key.x) return [{ ...key, alg: key.alg?.includes('with') ? undefined : key.alg }];
    return [{ ...createPublicKey(key.value ?? '').export({ format: 'jwk' }), kid: key.kid }];
  } catch {
    return [];
  }
}
