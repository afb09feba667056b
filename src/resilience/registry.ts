import { AsyncResource } from 'node:async_hooks';
import type { Settings } from '../config/settings.js';
import type { Clock } from '../support/clock.js';
import { Overrides } from '../support/overrides.js';
import { Breaker, type ForcedState } from './breaker/breaker.js';
import { type CollapserConfig, CollapserState } from './commands/collapser-state.js';
import type { Definition } from './commands/definition.js';
import { InCode } from './commands/in-code.js';
import type { Events } from './events.js';
import { CommandState, type Runtime } from './execution/command-state.js';
import { Deadlines } from './execution/deadlines.js';
import { Pool } from './isolation/pool.js';
import { Instances } from './resilience4j/instances.js';
import { toBreaker, toCommand, toRateLimit, toRetry } from './resilience4j/translation.js';
import * as declared from './settings.js';

const MAX_COMMANDS = 10_000;

/** One service's commands, breakers, pools and collapsers by name, kept in step with the settings. */
export class Registry implements Runtime {
  readonly commands = new Map<string, CommandState>();
  readonly breakers = new Map<string, Breaker>();
  readonly pools = new Map<string, Pool>();
  readonly collapsers = new Map<string, CollapserState>();
  /** The circuits that operators have forced, by breaker. */
  readonly forced: Overrides<ForcedState>;
  /** The context that the service was created in, which is that of no request. It works on after its end, which spares Jest an open handle. */
  readonly outside = new AsyncResource('SteelcapService').emitDestroy();
  readonly request: Runtime['request'];
  readonly scopeFor: Runtime['scopeFor'];
  readonly #deadlines = new Map<number, Deadlines>();
  readonly #inCode;

  constructor(
    settings: Settings,
    readonly clock: Clock,
    readonly events: Events,
    ambient: Pick<Runtime, 'request' | 'scopeFor'>,
  ) {
    this.request = ambient.request;
    this.scopeFor = ambient.scopeFor;
    const pool = new InCode(settings, declared.poolSettings, 'pool');
    const hasPool = (name: string): boolean =>
      this.commands.get(name)?.group !== name || Object.keys(pool.given(name)).length > 0;
    this.#inCode = {
      command: new InCode(settings, declared.commandSettings, 'command', toCommand(hasPool)),
      retry: new InCode(settings, declared.retrySettings, 'command', toRetry),
      rateLimit: new InCode(settings, declared.rateLimitSettings, 'command', toRateLimit),
      breaker: new InCode(settings, declared.breakerSettings, 'breaker', toBreaker),
      pool,
      collapser: new InCode(settings, declared.collapserSettings, 'collapser'),
    };
    settings.advise((snapshot) => Instances.of(snapshot).warnings);
    settings.onChange(() => {
      for (const [name, breaker] of this.breakers) breaker.configure(this.#inCode.breaker.read(name));
      for (const command of this.commands.values()) this.#configure(command);
      for (const [name, pool] of this.pools) pool.configure(this.#inCode.pool.read(name), clock.now());
      for (const [name, collapser] of this.collapsers) collapser.configure(this.#inCode.collapser.read(name));
    });

    this.forced = new Overrides(clock);
    this.forced.onChange(({ name, value, by }, cause) => {
      const reason = cause === 'expired' ? 'its forced state has expired' : `${by} ${value ? 'forced' : 'reset'} it`;
      this.breakers.get(name)?.force(value ?? undefined, reason);
    });
  }

  /** A name that is defined again shares the first definition's state. */
  add(definition: Definition): CommandState {
    const { name, group, breakerName } = definition;
    const known = this.commands.get(name);
    if (!known && this.commands.size >= MAX_COMMANDS) {
      throw new RangeError(`${name} would be one command over ${MAX_COMMANDS}; do not make names from input`);
    }
    if (known && (known.group !== group || known.breaker.name !== breakerName)) {
      throw new Error(`The command ${name} already has the group ${known.group} and the breaker ${known.breaker.name}`);
    }
    const poolName = definition.command.pool ?? group;
    for (const part of ['command', 'retry', 'rateLimit'] as const) this.#inCode[part].add(name, definition[part]);
    this.#inCode.breaker.add(breakerName, definition.breaker);
    this.#inCode.pool.add(poolName, definition.pool);
    this.pools.get(poolName)?.configure(this.#inCode.pool.read(poolName), this.clock.now());

    const breaker = this.#breaker(breakerName);
    const command = obtain(this.commands, name, () => new CommandState(name, group, breaker, this));
    this.#configure(command);
    return command;
  }

  addCollapser(name: string, inCode: Partial<CollapserConfig>): CollapserState {
    this.#inCode.collapser.add(name, inCode);
    const collapser = obtain(this.collapsers, name, () => new CollapserState(name));
    collapser.configure(this.#inCode.collapser.read(name));
    return collapser;
  }

  pool(name: string): Pool {
    return obtain(this.pools, name, () => new Pool(name, this.#inCode.pool.read(name)));
  }

  deadlines(timeoutMs: number): Deadlines {
    return obtain(this.#deadlines, timeoutMs, () => new Deadlines(this.clock, timeoutMs));
  }

  #breaker(name: string): Breaker {
    const config = this.#inCode.breaker.read(name);
    const breaker = obtain(this.breakers, name, () => new Breaker(name, config, this.events));
    breaker.configure(config);
    // Another worker may have been told to force a circuit that this one is only now defining.
    const forced = this.forced.get(name);
    if (forced?.value) breaker.force(forced.value, `${forced.by} forced it`);
    return breaker;
  }

  #configure(state: CommandState): void {
    const { command, retry, rateLimit } = this.#inCode;
    state.configure(command.read(state.name), retry.read(state.name), rateLimit.read(state.name));
  }
}

function obtain<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
}
