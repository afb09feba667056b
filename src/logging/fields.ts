import type { LogFields } from './record.js';

export function merged(first: object | undefined, second: object | undefined): LogFields {
  try {
    return { ...first, ...second };
  } catch {
    // A getter has thrown. Copying it unread leaves the serializer to write what it can.
    const [a, b] = [first, second].map((each) => Object.getOwnPropertyDescriptors(each ?? {}));
    return Object.defineProperties({}, { ...a, ...b });
  }
}

/** An error again, from what another logger has made of one, so that its stack is written as ours are. */
export function asError({ type, name = type, ...members }: Record<string, unknown>): Error {
  return Object.defineProperties(
    Object.create(Error.prototype),
    Object.getOwnPropertyDescriptors({ name, ...members }),
  );
}
