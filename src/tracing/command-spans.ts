import { type Context, type Span, SpanStatusCode, type Tracer, trace } from '@opentelemetry/api';
import type { CallEvent, CallScope } from '../resilience/events.js';
import { activeContext, runIn } from './active-context.js';

/** Makes each command that is called inside a sampled trace a child span. */
export function commandSpans(tracer: Tracer): (command: string) => CallScope | undefined {
  return (command) => {
    const parent = activeContext();
    if (!parent || !trace.getSpan(parent)?.isRecording()) return undefined;
    return new CommandSpan(tracer.startSpan(command, undefined, parent), parent);
  };
}

class CommandSpan implements CallScope {
  constructor(
    private readonly span: Span,
    private readonly parent: Context,
  ) {}

  run(work: () => void): void {
    runIn(trace.setSpan(this.parent, this.span), work);
  }

  end({ outcome, fallback, error }: CallEvent): void {
    const { span } = this;
    span.setAttribute('command.outcome', outcome);
    if (fallback) span.setAttribute('command.fallback', fallback);
    // The error's message is left out, because the work's own error can hold a secret.
    if (error) span.setStatus({ code: SpanStatusCode.ERROR, message: outcome });
    span.end();
  }
}
