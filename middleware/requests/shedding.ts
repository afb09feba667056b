import { AsyncResource } from 'node:async_hooks';
import type { NextFunction, Request, Response } from 'express';
import { CpuGate } from '../../src/overload/cpu-gate.js';
import type { Cause, Overload } from '../../src/overload/overload.js';
import { PileUps, type Watched } from '../../src/overload/pile-ups.js';
import type { Clock } from '../../src/support/clock.js';
import { pathOf } from '../../src/support/http-url.js';
import { hasBody } from '../endpoints/body.js';

const MAX_PLACE_LENGTH = 100;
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
    this.#gate = new CpuGate(clock, { afterTurn: (run) => setImmediate(run), soon: (run) => process.nextTick(run) });
  }

  admit(request: Request, response: Response, next: NextFunction): void {
    const [path, now] = [pathOf(request.originalUrl), this.clock.now()];
    if (this.overload.isCritical(request.method, path)) next();
    else if (this.#gate.admits(now)) this.#pass(new Passing(request, response, path, now), next);
    else {
      // It goes on in its own context, which middleware before ours may have added to.
      const own = new AsyncResource('SteelcapRequest').emitDestroy();
      // Closing waits for a response that has not been ended, even if its caller has left.
      const unlessGone = (work: () => void) => () => own.runInAsyncScope(response.closed ? () => response.end() : work);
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
    // Only this tells when an answer begins. A response's events come in bunches, after all the work of a turn.
    const writeHead = response.writeHead as (...head: unknown[]) => Response;
    response.writeHead = (...head: unknown[]) => {
      if (!passing.isAnswered) {
        const now = this.clock.now();
        this.#pileUps.answered(passing, Number(head[0]), now);
        this.#gate.answered(now - startedAt, now);
      }
      return writeHead.apply(response, head);
    };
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
  waitedIn: Watched['waitedIn'];

  constructor(
    private readonly request: Request,
    readonly response: Response,
    readonly path: string,
    public startedAt: number,
  ) {}

  get route(): object | undefined {
    return this.request.route;
  }

  get method(): string {
    return this.request.method;
  }

  get place(): string {
    return (this.request.baseUrl || this.path.split('/', 2).join('/')).slice(0, MAX_PLACE_LENGTH);
  }

  get hasCallerLeft(): boolean {
    return this.response.closed;
  }

  get isReceiving(): boolean {
    return !this.request.complete && hasBody(this.request.headers);
  }
}
