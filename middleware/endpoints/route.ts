import { EndpointError, type EndpointHandler } from '../../actuators/support/endpoint.js';
import { decoded } from '../../src/support/http-url.js';

/** One of an endpoint's routes, such as `POST /:name`. */
export class Route {
  readonly method: string;
  readonly #parts: string[];

  constructor(
    key: string,
    readonly handler: EndpointHandler,
  ) {
    const [, method, path] = /^(GET|POST|PUT|PATCH|DELETE) (\/\S*)$/.exec(key) ?? [];
    if (!method || !path || typeof handler !== 'function') {
      throw new TypeError(`The route "${key}" must be a method and a path, such as "GET /:name", with a function`);
    }
    this.method = method;
    this.#parts = segmentsOf(path);
  }

  /** The path as a link template, such as `/{name}`; empty for the endpoint's own path. */
  get template(): string {
    return this.#parts.map((part) => `/${part.replace(/^[:*](.*)/, '{$1}')}`).join('');
  }

  matches(segments: readonly string[]): boolean {
    const takesRest = this.#parts.at(-1)?.startsWith('*');
    if (takesRest ? segments.length < this.#parts.length : segments.length !== this.#parts.length) return false;
    return this.#parts.every((part, index) => /^[:*]/.test(part) || part === segments[index]);
  }

  params(segments: readonly string[]): Record<string, string> {
    const params: Record<string, string> = {};
    for (const [index, part] of this.#parts.entries()) {
      if (!/^[:*]/.test(part)) continue;
      const value = decoded(segments.slice(index, part.startsWith('*') ? undefined : index + 1).join('/'));
      if (value === undefined) throw new EndpointError(400, 'The path is not validly percent-encoded');
      params[part.slice(1)] = value;
    }
    return params;
  }
}

export function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean);
}
