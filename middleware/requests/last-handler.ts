import type { Application, Request, Response } from 'express';
import { routerOf } from './route-template.js';

export type OnUnhandled = (error: unknown, request: Request, response: Response, answer: () => void) => void;

/**
 * Tells of each error on its way to Express's last handler. An error handler of ours cannot, because it stands before
 * the routes, and one added after them would get in the way of routes that come later still.
 */
export function watchLastHandler(given: Application, onUnhandled: OnUnhandled, watched: WeakSet<object>): void {
  const app = topOf(given);
  const router = routerOf(app);
  if (!router || watched.has(router)) return;
  watched.add(router);
  const { handle } = router;
  router.handle = (request, response, done) =>
    handle.call(router, request, response, (error) => {
      // It may have been mounted in another application since, whose handlers come next.
      if (!error || topOf(app) !== app) done(error);
      else onUnhandled(error, request, response, () => done(error));
    });
}

function topOf(app: Application): Application {
  const { parent } = app as { parent?: Application };
  return parent ? topOf(parent) : app;
}
