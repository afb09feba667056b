import type { CallContext } from '../execution/signals.js';
import type { Registry } from '../registry.js';
import { createCommand } from './command.js';
import { define } from './definition.js';
import type { PolicyOptions } from './options.js';

type Method = (...args: never[]) => unknown;
export type MethodsOf<Client> = { [Key in keyof Client]: Client[Key] extends Method ? Key : never }[keyof Client] &
  string;

/** A client whose wrapped methods return promises. */
export type Wrapped<Client, Names extends keyof Client = MethodsOf<Client>> = {
  [Key in keyof Client]: Key extends Names
    ? Client[Key] extends (...args: never[]) => Promise<unknown>
      ? Client[Key]
      : Client[Key] extends (...args: infer Args) => infer Result
        ? (...args: Args) => Promise<Awaited<Result>>
        : never
    : Client[Key];
};

export interface WrapOptions<Names> extends PolicyOptions {
  /** The methods to wrap. Default: all, those of its classes included. */
  readonly methods?: readonly Names[] | undefined;
  /** Returns a call's arguments with the signal where this client takes one, so that a timeout stops the work. */
  readonly withSignal?: ((args: unknown[], signal: AbortSignal, method: Names) => unknown[]) | undefined;
}

/** Makes each method the command `<name>.<method>`. They share the group and the breaker `name` unless told not to. */
export function wrap<Client extends object, Names extends MethodsOf<Client>>(
  registry: Registry,
  name: string,
  client: Client,
  { methods, withSignal, ...given }: WrapOptions<Names> = {},
): Wrapped<Client, Names> {
  const options = { group: name, ...given, breaker: { name, ...given.breaker } };
  // Commands are made on first use, since a client can have hundreds of methods, but mistakes must show now.
  define(name, options);
  const missing = methods?.find((method) => typeof client[method] !== 'function');
  if (missing) throw new TypeError(`${name} has no method ${missing}`);

  const isWrapped = (key: string | symbol): key is Names =>
    typeof key === 'string' &&
    (methods ? methods.includes(key as Names) : key !== 'then' && !(key in Object.prototype));

  const protect = (method: Names): Method => {
    const work = (args: unknown[], context: CallContext): unknown =>
      Reflect.apply(client[method] as Method, client, withSignal?.(args, context.signal, method) ?? args);
    const command = createCommand(registry, `${name}.${method.replace(/[^\w]/g, '_')}`, work, options);
    return (...args) => command(args);
  };

  const commands = new Map<string, Method>();
  // The client is not the proxy's target, because a proxy must report a frozen target's methods as they are.
  return new Proxy(Object.create(client), {
    set: (_target, key, value) => Reflect.set(client, key, value),
    get(_target, key) {
      const value: unknown = Reflect.get(client, key);
      if (typeof value !== 'function' || key === 'constructor') return value;
      if (!isWrapped(key)) return value.bind(client);
      if (!commands.has(key)) commands.set(key, protect(key));
      return commands.get(key);
    },
  });
}
