import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { defineSection } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { text } from '../src/config/value-types.js';
import { describeInstalled } from '../src/diagnostics/sbom.js';
import { type Endpoint, Reply } from './support/endpoint.js';

export const sbomSettings = defineSection({
  title: 'The sbom endpoint',
  prefix: 'management.endpoint.sbom',
  settings: {
    location: {
      key: 'application.location',
      type: text,
      fixed: true,
      description: 'A CycloneDX JSON file to serve. Default: one made from the installed packages.',
    },
  },
});

const HEADERS = { 'content-type': 'application/vnd.cyclonedx+json' };

export function sbomEndpoint(application: string, root: string, settings: Settings): Endpoint {
  const { location } = settings.read(sbomSettings);
  let installed: Promise<object> | undefined;
  return {
    id: 'sbom',
    routes: {
      'GET /': () => ({ ids: ['application'] }),
      'GET /application': async () => {
        if (location) return new Reply(200, createReadStream(resolve(root, location)), HEADERS);
        installed ??= describeInstalled(root, application);
        return new Reply(200, await installed, HEADERS);
      },
    },
  };
}
