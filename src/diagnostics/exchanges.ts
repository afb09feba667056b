import { Ring } from '../support/ring.js';

const KEPT = 100;

type Header = string | number | string[] | undefined;

/** One finished request. It holds only what may be shown, and nothing that would keep the request alive. */
export interface Exchange {
  readonly date: number;
  readonly durationMs: number;
  readonly method: string;
  readonly isSecure: boolean;
  readonly host: string | undefined;
  readonly target: string;
  readonly status: number;
  readonly requestHeaders: Readonly<Record<string, Header>>;
  readonly responseHeaders: Readonly<Record<string, Header>>;
}

/** The application's latest requests. */
export class Exchanges extends Ring<Exchange> {
  constructor() {
    super(KEPT);
  }
}
