import { defineSection } from '../../src/config/declaration.js';
import type { Settings } from '../../src/config/settings.js';
import { text } from '../../src/config/value-types.js';
import { contentOf, NO_CONTENT } from '../../src/logging/files/file-content.js';
import { type LogFile, LogFiles } from '../../src/logging/files/log-files.js';
import type { Tail } from '../../src/logging/files/tail.js';
import type { Logging } from '../../src/logging/logging.js';
import { type Endpoint, EndpointError, type EndpointRequest } from '../endpoint.js';
import { replyWithTail } from './admin-tail.js';
import { replyWithRange } from './ranges.js';

export const logfileSettings = defineSection({
  title: 'The logfile endpoint',
  prefix: 'management.endpoints.logfile',
  settings: {
    path: {
      key: 'filePath',
      aliases: ['management.endpoint.logfile.external-file'],
      type: text,
      fixed: true,
      description:
        'A file, a glob or a directory. Default: `logging.file.name`, else the files of a winston transport.',
    },
  },
});

export function logfileEndpoint(root: string, settings: Settings, logging: Logging, tail: Tail): Endpoint {
  const { path } = settings.read(logfileSettings);
  const configured = path === undefined ? undefined : new LogFiles(root, path);

  const open = async (found: LogFile | undefined) => found && contentOf(found.path);
  // We send no validator, so none that a client offers can match.
  const rangeOf = ({ headers }: EndpointRequest) => (headers['if-range'] ? undefined : headers.range);

  return {
    id: 'logfile',
    permissions: 'full',
    routes: {
      'GET /': async (request) => {
        const files = configured ?? logging.files;
        if (!files) throw new EndpointError(404, 'There is no log file; set logging.file.name');
        if (!files.hasExisted && !(await files.current())) throw new EndpointError(404, 'The log file does not exist');
        const range = rangeOf(request);
        // Admin's page sends this header. Its viewer cannot see a rotation, so it gets offsets that only grow.
        const isViewer = request.headers['x-requested-with'] === 'XMLHttpRequest' && range?.startsWith('bytes=');
        if (isViewer && range) return replyWithTail(await tail.content(files), range);
        return replyWithRange((await open(await files.current())) ?? NO_CONTENT, range);
      },
      'GET /:name': async (request) => {
        const content = await open(await (configured ?? logging.files)?.named(request.params.name ?? ''));
        if (!content) throw new EndpointError(404, 'There is no such log file');
        return replyWithRange(content, rangeOf(request));
      },
    },
  };
}
