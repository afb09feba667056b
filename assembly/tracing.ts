import { context } from '@opentelemetry/api';
import { currentTrace } from '../src/tracing/correlation.js';
import { Tracing } from '../src/tracing/tracing.js';
import type { Base, Share } from './foundation.js';

export function assembleTracing({ name, settings, scopes, log }: Base) {
  const engine = new Tracing(name, settings, log('tracing'));
  const api: Share<'currentTrace' | 'withRequestContext'> = {
    currentTrace: () => currentTrace(name),
    withRequestContext: (work) => scopes.runJob(engine.claim(context.active()), work),
  };
  return { engine, api };
}
