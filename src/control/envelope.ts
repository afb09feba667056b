import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Clock } from '../support/clock.js';

/** Whoever can read the transport could send an old message again. This also bounds how far clocks may differ. */
export const MAX_AGE_MS = 300_000;
/** Every override that there can be takes less than half of this. */
export const MAX_LENGTH = 4_000_000;

/** Signs messages as `<signature>.<time>.<JSON>`, and opens only those that this application has lately signed. */
export class Envelope<Content> {
  readonly #key: Buffer;

  /** @param topic Ends in a version, so that releases which disagree about the content do not meet. */
  constructor(
    secret: string,
    topic: string,
    private readonly clock: Clock,
  ) {
    this.#key = createHmac('sha256', secret).update(topic).digest();
  }

  seal(content: Content): string {
    const body = `${Math.round(this.clock.date())}.${JSON.stringify(content)}`;
    return `${this.#sign(body)}.${body}`;
  }

  open(message: string): Content {
    if (message.length > MAX_LENGTH) throw new Error(`it is over ${MAX_LENGTH} characters`);
    const body = message.slice(message.indexOf('.') + 1);
    const [given, wanted] = [Buffer.from(message.slice(0, -body.length - 1)), Buffer.from(this.#sign(body))];
    if (given.length !== wanted.length || !timingSafeEqual(given, wanted)) {
      throw new Error('it is not signed with our management.fleet.secret');
    }
    const ageMs = this.clock.date() - Number.parseInt(body, 10);
    if (Math.abs(ageMs) > MAX_AGE_MS) throw new Error(`its time is ${Math.round(ageMs / 1000)} s from ours`);
    return JSON.parse(body.slice(body.indexOf('.') + 1));
  }

  #sign(body: string): string {
    return createHmac('sha256', this.#key).update(body).digest('base64url');
  }
}
