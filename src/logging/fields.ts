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
export function asError(given: Record<string, unknown>): Error {
  const [, headName = 'Error', headMessage = ''] = /^([\w$.]+)(?: \[\w+])?(?:: (.*))?/.exec(String(given.stack)) ?? [];
  const { type = headName, name = type, message = headMessage, ...members } = given;
  return Object.defineProperties(
    Object.create(Error.prototype),
    Object.getOwnPropertyDescriptors({ name, message, ...members }),
  );
}
