import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';

/** GETs a URL as a caller in a new sampled trace, whose ids tell this request from background traffic. */
export async function tracedRequest(url: string): Promise<{ traceId: string; spanId: string }> {
  const traceId = randomBytes(16).toString('hex');
  const spanId = randomBytes(8).toString('hex');
  const response = await fetch(url, { headers: { traceparent: `00-${traceId}-${spanId}-01` } });
  expect(response.status, await response.text()).toBe(200);
  return { traceId, spanId };
}
