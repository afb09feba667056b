import type { OutgoingHttpHeaders } from 'node:http';
import { Ring } from '../support/ring.js';

const KEPT = 100;

/** One finished request, as it was cheapest to keep. It holds nothing that would keep the request alive. */
export interface Exchange {
  readonly date: number;
  readonly durationMs: number;
  readonly method: string;
  readonly isSecure: boolean;
  readonly host: string | undefined;
  readonly target: string;
  readonly status: number;
  readonly contentType: string | undefined;
  readonly contentLength: string | undefined;
  readonly userAgent: string | undefined;
  /** The response's head as it was sent, or else its headers. Only its type and length may be shown. */
  readonly responseHead: string | OutgoingHttpHeaders;
}

/** The application's latest requests. */
export class Exchanges extends Ring<Exchange> {
  constructor() {
    super(KEPT);
  }
}
