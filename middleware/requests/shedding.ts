import { AsyncResource } from 'node:async_hooks';
import type { NextFunction, Request, Response } from 'express';
import { CpuGate } from '../../src/overload/cpu-gate.js';
import type { Cause, Overload } from '../../src/overload/overload.js';
import { PileUps, type Watched } from '../../src/overload/pile-ups.js';
import type { Clock } from '../../src/support/clock.js';
import { pathOf } from '../../src/support/http-url.js';
import { hasBody } from '../endpoints/body.js';

const BODY = '{"status":503,"error":"Service Unavailable","message":"The service is overloaded; try again shortly"}';
const HEADERS = {
  'content-type': 'application/json',
  'content-length': BODY.length,
  'cache-control': 'no-store',
  'retry-after': '1',
};

/** Stands before the application's handlers, and answers 503 for the requests that they could not answer in time. */
export class Shedder {
  readonly #gate: CpuGate;
  readonly #pileUps = new PileUps();

  constructor(
    readonly overload: Overload,
    private readonly clock: Clock,
  ) {
    this.#gate = new CpuGate(clock, (run) => setImmediate(run));
  }

  admit(request: Request, response: Response, next: NextFunction): void {
    const [path, now] = [pathOf(request.originalUrl), this.clock.now()];
    if (this.overload.isCritical(request.method, path)) next();
    else if (this.#gate.admits(now)) this.#pass(new Passing(request, response, path, now), next);
    else {
      // It goes on in its own context, which middleware before ours may have added to.
      const own = new AsyncResource('SteelcapRequest').emitDestroy();
      const unlessGone = (work: () => void) => () => response.closed || own.runInAsyncScope(work);
      this.#gate.wait({
        arrivedAt: now,
        run: unlessGone(() => this.#pass(new Passing(request, response, path, this.clock.now()), next)),
        shed: unlessGone(() => this.#shed(response, 'cpu')),
      });
    }
  }

  #pass(passing: Passing, next: NextFunction): void {
    const { response, startedAt } = passing;
    if (!this.#pileUps.admits(passing, startedAt)) {
      this.#shed(response, 'pile-up');
      return;
    }
    response.on('close', () => {
      const now = this.clock.now();
      this.#pileUps.ended(passing, now);
      this.#gate.answered(now - startedAt, now);
    });
    next();
  }

  /** Middleware before ours, such as a timeout, may have answered while the request waited. */
  #shed(response: Response, cause: Cause): void {
    this.overload.count(cause);
    if (response.headersSent) return;
    response.writeHead(503, HEADERS);
    response.end(BODY);
  }
}

class Passing implements Watched {
  isUnqueued = false;
  isAnswered = false;

  constructor(
    private readonly request: Request,
    readonly response: Response,
    readonly path: string,
    readonly startedAt: number,
  ) {}

  get route(): object | undefined {
    return this.request.route;
  }

  get isAnswering(): boolean {
    return this.response.headersSent;
  }

  get isReceiving(): boolean {
    return !this.request.complete && hasBody(this.request.headers);
  }
}
