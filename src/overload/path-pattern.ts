/** Past this many, further paths that have proved to be another route's are still taken for this one's. */
export const MAX_SPARED = 100;

export interface Addressed {
  readonly method: string;
  readonly path: string;
}

/** A request is shed before it is routed, so a route is known by what the requests that wait in it have in common. */
export class PathPattern {
  readonly #methods = new Set<string>();
  readonly #spared = new Set<string>();
  /** Undefined where they differ. */
  #segments: (string | undefined)[] | undefined;
  #isOpenEnded = false;

  widen({ method, path }: Addressed): void {
    const segments = segmentsOf(path);
    const known = this.#segments ?? segments;
    this.#methods.add(method);
    this.#isOpenEnded ||= segments.length !== known.length;
    this.#segments = known.slice(0, segments.length).map((each, at) => (each === segments[at] ? each : undefined));
  }

  spare({ method, path }: Addressed): void {
    if (this.#spared.size < MAX_SPARED) this.#spared.add(`${method} ${path}`);
  }

  matches({ method, path }: Addressed): boolean {
    if (!this.#methods.has(method) || this.#spared.has(`${method} ${path}`)) return false;
    const [known = [], segments] = [this.#segments, segmentsOf(path)];
    const fits = this.#isOpenEnded ? segments.length >= known.length : segments.length === known.length;
    return fits && known.every((each, at) => each === undefined || each === segments[at]);
  }
}

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('/').filter(Boolean);
}
