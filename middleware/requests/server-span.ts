import { type Span, SpanStatusCode } from '@opentelemetry/api';
import type { Request } from 'express';
import { serverAttributes } from '../../src/tracing/attributes.js';
import { originalTarget } from '../forwarded.js';

export function describeRequest(span: Span, request: Request): void {
  const { scheme, authority } = originalTarget(request);
  span.setAttribute('url.scheme', scheme).setAttributes(serverAttributes(scheme, authority));
}

/** @param status 0 if the caller left before the answer. */
export function describeAnswer(span: Span, method: string, route: string | undefined, status: number): void {
  if (route) span.updateName(`${method} ${route}`).setAttribute('http.route', route);
  if (status === 0) span.setStatus({ code: SpanStatusCode.ERROR, message: 'The caller left before the answer' });
  else span.setAttribute('http.response.status_code', status);
  if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  if (status >= 500 || status === 0) span.setAttribute('error.type', status === 0 ? 'aborted' : String(status));
}
