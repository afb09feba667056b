import { Readable } from 'node:stream';
import { EndpointError, Reply } from './endpoint.js';

/** Returns the function that answers with a costly file. Only one is made at a time, and none for `HEAD`. */
export function downloader(
  extension: string,
): (produce: (left: AbortSignal) => AsyncIterable<Buffer | string>) => Reply {
  let isBusy = false;
  return (produce) => {
    if (isBusy) throw new EndpointError(429, 'Another one is being made; try again when it is done');
    isBusy = true;
    const left = new AbortController();
    const body = Readable.from(produce(left.signal), { objectMode: false }).once('close', () => {
      isBusy = false;
    });
    // A stream waits for its source before it is destroyed, so the source must be told at once.
    const { destroy } = body;
    body.destroy = (error) => {
      left.abort();
      return destroy.call(body, error);
    };
    const name = `${new Date().toISOString().replace(/:|\.\d+/g, '')}-${process.pid}.${extension}`;
    return new Reply(200, body, {
      'content-type': 'application/octet-stream',
      'content-disposition': `attachment; filename="${name}"`,
    });
  };
}
