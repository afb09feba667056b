import cluster from 'node:cluster';
import { contentOf, NO_CONTENT } from '../../src/logging/files/file-content.js';
import type { LogFile } from '../../src/logging/files/log-files.js';
import { withPreamble } from '../../src/logging/files/preamble.js';
import type { Tail } from '../../src/logging/files/tail.js';
import type { Logging } from '../../src/logging/logging.js';
import { type Endpoint, EndpointError, type EndpointRequest } from '../support/endpoint.js';
import { replyWithTail } from './admin-tail.js';
import { replyWithRange } from './ranges.js';

export function logfileEndpoint({ served, loggers }: Logging, tail: Tail): Endpoint {
  const open = async (found: LogFile | undefined) => found && contentOf(found.path);
  // We send no validator, so none that a client offers can match.
  const rangeOf = ({ headers }: EndpointRequest) => (headers['if-range'] ? undefined : headers.range);

  let isExplained = !cluster.isWorker;
  const fromMemory = () => {
    if (!served.memory) throw new EndpointError(404, 'There is no log file; set logging.file.name');
    if (!isExplained) loggers.get('steelcap.logging').warn(ONE_WORKER);
    isExplained = true;
    return served.memory.content();
  };

  return {
    id: 'logfile',
    permissions: 'full',
    routes: {
      'GET /': async (request) => {
        const [{ files }, range] = [served, rangeOf(request)];
        if (files && !files.hasExisted && !(await files.current())) {
          throw new EndpointError(404, 'The log file does not exist');
        }
        // Admin's page sends this header. Its viewer cannot see a rotation, so it gets offsets that only grow.
        if (request.headers['x-requested-with'] === 'XMLHttpRequest' && range?.startsWith('bytes=')) {
          return replyWithTail(files ? await tail.content(files) : withPreamble(fromMemory()), range);
        }
        return replyWithRange(files ? ((await open(await files.current())) ?? NO_CONTENT) : fromMemory(), range);
      },
      'GET /:name': async (request) => {
        const content = await open(await served.files?.named(request.params.name ?? ''));
        if (!content) throw new EndpointError(404, 'There is no such log file');
        return replyWithRange(content, rangeOf(request));
      },
    },
  };
}

const ONE_WORKER =
  'Each worker keeps only its own lines in memory, and a viewer that reaches several will skip and repeat lines; ' +
  'set logging.file.name, which workers share';
