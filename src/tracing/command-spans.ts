import { type Context, type Span, SpanStatusCode, type Tracer } from '@opentelemetry/api';
import type { CallOutcome, CallScope, FallbackOutcome } from '../resilience/events.js';
import { activeContext, runIn } from './active-context.js';
import { spanIn, withSpan } from './small-context.js';

/** Makes each command that is called inside a sampled trace a child span. */
export function commandSpans(tracer: Tracer): (command: string) => CallScope | undefined {
  return (command) => {
    const parent = activeContext();
    if (!parent || !spanIn(parent)?.isRecording()) return undefined;
    return new CommandSpan(tracer.startSpan(command, undefined, parent), parent);
  };
}

class CommandSpan implements CallScope {
  constructor(
    private readonly span: Span,
    private readonly parent: Context,
  ) {}

  run(work: () => void): void {
    runIn(withSpan(this.parent, this.span), work);
  }

  end(outcome: CallOutcome, fallback: FallbackOutcome | undefined, error: unknown): void {
    const { span } = this;
    span.setAttribute('command.outcome', outcome);
    if (fallback) span.setAttribute('command.fallback', fallback);
    // The error's message is left out, because the work's own error can hold a secret.
    if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: outcome });
    span.end();
  }
}
