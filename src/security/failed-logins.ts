import type { Clock } from '../support/clock.js';

const FREE_FAILURES = 5;
const FIRST_DELAY_MS = 250;
/** Well below the 9 seconds after which Admin would call the service offline. */
const MAX_DELAY_MS = 4000;
const MEMORY_MS = 15 * 60_000;
const MAX_ADDRESSES = 10_000;
/** Past this many answers being held back, further ones are not, so that holding them cannot exhaust the service. */
const MAX_HELD = 1000;

/**
 * Holds back the answer to wrong credentials, for longer the more an address has sent. Right credentials never wait,
 * because behind a proxy a stranger and the operator have the same address.
 */
export class FailedLogins {
  readonly #byAddress = new Map<string, { count: number; at: number }>();
  #held = 0;

  constructor(private readonly clock: Clock) {}

  async penalise(address: string): Promise<void> {
    const [now, last] = [this.clock.now(), this.#byAddress.get(address)];
    const count = last && now - last.at < MEMORY_MS ? last.count + 1 : 1;
    this.#byAddress.delete(address);
    this.#byAddress.set(address, { count, at: now });
    if (this.#byAddress.size > MAX_ADDRESSES) this.#byAddress.delete(this.#byAddress.keys().next().value as string);
    if (count <= FREE_FAILURES || this.#held >= MAX_HELD) return;

    this.#held++;
    const delayMs = Math.min(MAX_DELAY_MS, FIRST_DELAY_MS * 2 ** (count - FREE_FAILURES - 1));
    await new Promise<void>((resolve) => this.clock.after(delayMs, resolve));
    this.#held--;
  }
}
