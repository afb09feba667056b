import type { Clock } from '../clock.js';
import type { Settings } from '../config/settings.js';
import { Breaker } from './breaker/breaker.js';
import { CommandState, type Runtime } from './command-state.js';
import { Deadlines } from './deadlines.js';
import type { Events } from './events.js';
import { InCode } from './in-code.js';
import { Pool } from './isolation/pool.js';
import { type CommandOptions, define } from './options.js';
import { breakerSettings, commandSettings, poolSettings } from './settings.js';

const MAX_COMMANDS = 10_000;

/** One service's commands, breakers and pools by name, kept in step with the settings. */
export class Registry implements Runtime {
  readonly commands = new Map<string, CommandState>();
  readonly breakers = new Map<string, Breaker>();
  readonly pools = new Map<string, Pool>();
  readonly #deadlines = new Map<number, Deadlines>();
  readonly #commandConfig: InCode<typeof commandSettings>;
  readonly #breakerConfig: InCode<typeof breakerSettings>;
  readonly #poolConfig: InCode<typeof poolSettings>;

  constructor(
    settings: Settings,
    readonly clock: Clock,
    readonly events: Events,
    readonly scopeFor: Runtime['scopeFor'],
  ) {
    this.#commandConfig = new InCode(settings, commandSettings, 'command');
    this.#breakerConfig = new InCode(settings, breakerSettings, 'breaker');
    this.#poolConfig = new InCode(settings, poolSettings, 'pool');
    settings.onChange(() => {
      for (const [name, breaker] of this.breakers) breaker.configure(this.#breakerConfig.read(name));
      for (const [name, command] of this.commands) command.configure(this.#commandConfig.read(name));
      for (const [name, pool] of this.pools) pool.configure(this.#poolConfig.read(name), clock.now());
    });
  }

  /** A name that is defined again shares the first definition's state. */
  define(name: string, options: CommandOptions<never, unknown>): CommandState {
    const { group, ...inCode } = define(name, options);
    if (this.commands.size >= MAX_COMMANDS && !this.commands.has(name)) {
      throw new RangeError(`${name} would be one command over ${MAX_COMMANDS}; do not make names from input`);
    }
    const poolName = inCode.command.pool ?? group;
    this.#commandConfig.add(name, inCode.command);
    this.#breakerConfig.add(name, inCode.breaker);
    this.#poolConfig.add(poolName, inCode.pool);
    this.pools.get(poolName)?.configure(this.#poolConfig.read(poolName), this.clock.now());

    const breaker = obtain(this.breakers, name, () => new Breaker(name, this.#breakerConfig.read(name), this.events));
    breaker.configure(this.#breakerConfig.read(name));
    const command = obtain(this.commands, name, () => new CommandState(name, group, breaker, this));
    command.configure(this.#commandConfig.read(name));
    return command;
  }

  pool(name: string): Pool {
    return obtain(this.pools, name, () => new Pool(name, this.#poolConfig.read(name)));
  }

  deadlines(timeoutMs: number): Deadlines {
    return obtain(this.#deadlines, timeoutMs, () => new Deadlines(this.clock, timeoutMs));
  }
}

function obtain<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as Value;
}
