import { defineSection } from '../../src/config/declaration.js';
import type { Settings } from '../../src/config/settings.js';
import { text } from '../../src/config/value-types.js';
import { NO_CONTENT, openContent } from '../../src/logging/file-content.js';
import { LogFiles } from '../../src/logging/log-files.js';
import { loggingSettings } from '../../src/logging/settings.js';
import { type Endpoint, EndpointError, type EndpointRequest } from '../endpoint.js';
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
      description: 'A file, a glob or a directory. Default: `logging.file.name`.',
    },
  },
});

export function logfileEndpoint(root: string, settings: Settings): Endpoint {
  const path = settings.read(logfileSettings).path ?? settings.read(loggingSettings).file;
  const files = path === undefined ? undefined : new LogFiles(root, path);
  // Our own output creates its file at start-up.
  let hasExisted = path === settings.read(loggingSettings).file;

  const open = async (found: string | undefined) => (found === undefined ? undefined : openContent(found));
  // We send no validator, so none that a client offers can match.
  const rangeOf = ({ headers }: EndpointRequest) => (headers['if-range'] ? undefined : headers.range);

  return {
    id: 'logfile',
    permissions: 'full',
    routes: {
      'GET /': async (request) => {
        if (!files) throw new EndpointError(404, 'There is no log file; set logging.file.name');
        const content = await open(await files.current());
        hasExisted ||= content !== undefined;
        if (!hasExisted) throw new EndpointError(404, 'The log file does not exist');
        // In the middle of a rotation the file is empty rather than missing: one 404 ends Admin's tail for good.
        return replyWithRange(content ?? NO_CONTENT, rangeOf(request));
      },
      'GET /:name': async (request) => {
        const content = await open(await files?.named(request.params.name ?? ''));
        if (!content) throw new EndpointError(404, 'There is no such log file');
        return replyWithRange(content, rangeOf(request));
      },
    },
  };
}
