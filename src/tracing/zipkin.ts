import { request as httpRequest } from 'node:http';
import { finished } from 'node:stream/promises';
import type { core, tracing } from '@opentelemetry/sdk-node';
import type { Clock } from '../support/clock.js';
import { splitCredentials } from '../support/http-url.js';
import { lazy } from '../support/lazy.js';

/** For the whole exchange. It is what the OTLP exporters allow by default. */
export const ANSWER_MS = 10_000;

/**
 * The SDK's exporter, with its way of sending replaced. That one has no timeout and no option for one, so each batch
 * sent to a collector that hangs would keep its socket and its spans for good.
 */
export function zipkinExporter(clock: Clock, endpoint = 'http://localhost:9411/api/v2/spans'): tracing.SpanExporter {
  const [{ ExportResultCode }, { ZipkinExporter }] = [lazy.core(), lazy.zipkin()];
  const target = splitCredentials(endpoint);
  const _send = (spans: object[], done: (result: core.ExportResult) => void): void =>
    void post(clock, target, JSON.stringify(spans)).then(
      () => done({ code: ExportResultCode.SUCCESS }),
      (error) => done({ code: ExportResultCode.FAILED, error }),
    );
  return Object.assign<tracing.SpanExporter, object>(new ZipkinExporter(target), { _send });
}

function post(clock: Clock, { url, headers }: ReturnType<typeof splitCredentials>, body: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const options = { method: 'POST', headers: { ...headers, 'content-type': 'application/json' } };
    const request = (url.startsWith('https:') ? lazy.https().request : httpRequest)(url, options, (response) => {
      const { statusCode = 0 } = response;
      if (statusCode >= 400) reject(new Error(`it answered ${statusCode}`));
      finished(response.resume()).then(resolve, reject);
    });
    const timer = clock.after(ANSWER_MS, () => request.destroy(new Error(`no answer within ${ANSWER_MS} ms`)));
    request.on('error', reject).once('close', () => timer.cancel());
    request.end(body);
  });
}
