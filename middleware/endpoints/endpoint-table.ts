import type { Endpoint } from '../../actuators/support/endpoint.js';
import { squashed } from '../../src/config/keys.js';
import type { Settings } from '../../src/config/settings.js';
import type { Snapshot } from '../../src/config/snapshot.js';
import { urlPath } from '../../src/config/value-types.js';
import { checkCors } from '../access/cors.js';
import type { Entrance } from '../access/entrance.js';
import type { Guard } from '../access/guard.js';
import { type Exposed, expose, needingGuard, routesOf } from './exposure.js';
import { segmentsOf } from './route.js';
import { endpointId, webSettings } from './settings.js';

/** What a path of ours leads to. */
export type Target = 'index' | 'nothing' | { readonly exposed: Exposed; readonly segments: string[] };

/** The endpoints that are served and their paths, worked out again when one is added or the settings change. */
export class EndpointTable {
  basePath = '';
  exposed: readonly Exposed[] = [];
  endpoints: readonly Endpoint[] = [];
  readonly #listeners = new Set<() => void>();
  readonly #entrances: Entrance[] = [];
  /** Most requests are the application's, and one test shows that. */
  #mayBeOurs = /^/;
  /** Longest first, so that an endpoint below another's path is found. */
  #paths: { prefix: string; exposed: Exposed }[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly guard: Guard,
  ) {
    settings.require(checkCors);
    settings.require((snapshot) => this.#expose(this.endpoints, snapshot));
    settings.onChange(() => this.#rebuild(this.endpoints));
    this.#rebuild([]);
  }

  add(...added: Endpoint[]): void {
    const isReplaced = ({ id, companionOf }: Endpoint): boolean =>
      companionOf !== undefined && added.some((each) => squashed(String(each.id)) === squashed(id));
    const endpoints = this.endpoints.filter((each) => !isReplaced(each));
    for (const endpoint of added) {
      const { id } = endpoint;
      if (typeof id !== 'string' || !endpointId.parse(id)) {
        throw new TypeError(`The endpoint id is ${JSON.stringify(id)}; expected ${endpointId.expected}`);
      }
      if (endpoints.some((each) => squashed(each.id) === squashed(id))) {
        throw new Error(`An endpoint with the id ${id} already exists`);
      }
      if (!endpoint.routes || routesOf(endpoint).length === 0) {
        throw new TypeError(`The endpoint ${id} needs routes, such as { 'GET /': () => value }`);
      }
      endpoints.push(endpoint);
    }
    this.#rebuild(endpoints);
  }

  get(id: string): Exposed | undefined {
    return this.exposed.find(({ endpoint }) => endpoint.id === id);
  }

  /** Calls the listener whenever what is exposed may have changed. Returns the function that removes it. */
  onChange(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Runs `start` while any of these endpoints is exposed. Returns the function that ends that. */
  whileExposed(ids: readonly string[], start: () => () => void): () => void {
    let stop: (() => void) | undefined;
    const follow = (isWanted = ids.some((id) => this.get(id))): void => {
      if (isWanted) stop ??= start();
      else {
        stop?.();
        stop = undefined;
      }
    };
    follow();
    const unsubscribe = this.onChange(() => follow());
    return () => {
      unsubscribe();
      follow(false);
    };
  }

  addEntrance(entrance: Entrance): void {
    if (
      urlPath.parse(entrance.path) !== entrance.path ||
      entrance.path === '' ||
      (this.find(entrance.path) && (entrance.path !== this.basePath || this.entranceOf(entrance.path)))
    ) {
      throw new TypeError(
        `The entrance's path is ${JSON.stringify(entrance.path)}; expected one such as /platform that is not yet ours`,
      );
    }
    this.#entrances.push(entrance);
    this.#rebuild(this.endpoints);
  }

  entranceOf(path: string): Entrance | undefined {
    return this.#entrances.find((entrance) => isAtOrBelow(path, entrance.path));
  }

  /** Undefined for a path that is the application's. */
  find(given: string): Target | undefined {
    if (!this.#mayBeOurs.test(given)) return undefined;
    const entrance = this.entranceOf(given);
    const path = entrance ? this.basePath + given.slice(entrance.path.length) : given;
    for (const { prefix, exposed } of this.#paths) {
      if (isAtOrBelow(path, prefix)) return { exposed, segments: segmentsOf(path.slice(prefix.length)) };
    }
    // At a base path of `/`, the root and every unknown path stay the application's.
    if (!entrance && (this.basePath === '' || !isAtOrBelow(path, this.basePath))) return undefined;
    return path.length <= this.basePath.length + 1 ? 'index' : 'nothing';
  }

  #expose(endpoints: readonly Endpoint[], snapshot: Snapshot): Exposed[] {
    const exposed = expose(endpoints, snapshot);
    this.guard.requireFor(needingGuard(exposed, snapshot), snapshot);
    return exposed;
  }

  #rebuild(endpoints: readonly Endpoint[]): void {
    this.exposed = this.#expose(endpoints, this.settings.current);
    this.endpoints = endpoints;
    this.basePath = this.settings.read(webSettings).basePath;
    this.#paths = this.exposed
      .flatMap((exposed) =>
        [this.basePath + exposed.path, ...(exposed.endpoint.aliases ?? [])].map((prefix) => ({ prefix, exposed })),
      )
      .sort((a, b) => b.prefix.length - a.prefix.length);
    const starts = [
      this.basePath,
      ...this.#paths.map(({ prefix }) => prefix),
      ...this.#entrances.map(({ path }) => path),
    ];
    const shortest = starts.filter((start) => start && !(this.basePath && start.startsWith(`${this.basePath}/`)));
    this.#mayBeOurs = new RegExp(`^(?:${shortest.map((start) => start.replace(/\W/g, '\\$&')).join('|')})`);
    for (const listener of this.#listeners) listener();
  }
}

function isAtOrBelow(path: string, prefix: string): boolean {
  return path.startsWith(prefix) && (path.length === prefix.length || path[prefix.length] === '/');
}
