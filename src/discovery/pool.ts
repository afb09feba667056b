import type { Instances, ServiceInstance } from './instance.js';

/** One service's instances, less those that have lately failed. The list is worked out only when something changes. */
export class Pool {
  #all: Instances = [];
  #available: Instances = [];
  #reviewAt = 0;
  /** Until when, by URL. */
  readonly #aside = new Map<string, number>();

  /** Those to choose from. An instance that is set aside is better than none. */
  candidates(all: Instances, tried: readonly string[], now: number): Instances {
    if (all !== this.#all || now >= this.#reviewAt) this.#review(all, now);
    const untried = (instances: Instances) =>
      tried.length > 0 ? instances.filter(({ url }) => !tried.includes(url)) : instances;
    const available = untried(this.#available);
    return available.length > 0 ? available : untried(all);
  }

  /** Returns whether it was in use until now. */
  setAside({ url }: ServiceInstance, until: number): boolean {
    const isNew = !this.#aside.has(url);
    this.#aside.set(url, until);
    if (isNew) this.#reviewAt = 0;
    return isNew;
  }

  #review(all: Instances, now: number): void {
    this.#reviewAt = Number.POSITIVE_INFINITY;
    for (const [url, until] of this.#aside) {
      if (until <= now) this.#aside.delete(url);
      else this.#reviewAt = Math.min(this.#reviewAt, until);
    }
    this.#all = all;
    this.#available = this.#aside.size > 0 ? Object.freeze(all.filter(({ url }) => !this.#aside.has(url))) : all;
  }
}
