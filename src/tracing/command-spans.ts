import { context, SpanStatusCode, type Tracer, trace } from '@opentelemetry/api';
import type { CallScope } from '../resilience/events.js';
import { activeContext } from './active-context.js';

/** Makes each command that is called inside a sampled trace a child span. */
export function commandSpans(tracer: Tracer): (command: string) => CallScope | undefined {
  return (command) => {
    const parent = activeContext();
    if (!parent || !trace.getSpan(parent)?.isRecording()) return undefined;
    const span = tracer.startSpan(command, undefined, parent);
    return {
      run: (work) => context.with(trace.setSpan(parent, span), work),
      end({ outcome, fallback, error }) {
        span.setAttribute('command.outcome', outcome);
        if (fallback) span.setAttribute('command.fallback', fallback);
        // The error's message is left out, because the work's own error can hold a secret.
        if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: outcome });
        span.end();
      },
    };
  };
}
