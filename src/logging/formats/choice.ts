import { relaxed } from '../../config/keys.js';
import type { Snapshot } from '../../config/snapshot.js';
import { loggingSettings, structuredSettings } from '../settings.js';
import { FORMATS, type Format } from './formats.js';
import { ecs, logstash } from './spring.js';

export interface Service {
  readonly name: string;
  readonly version: string | undefined;
}

/** The formats that the settings ask for. A Spring file may name one that only Java has, which is no reason to stop. */
export function chooseFormats(
  snapshot: Snapshot,
  service: Service,
  warn: (message: string) => void,
): Record<'console' | 'file', Format> {
  const { format } = snapshot.read(loggingSettings);
  const chosen = snapshot.read(structuredSettings);
  const { name = service.name, version = service.version, environment, nodeName } = chosen;
  const known = new Map(Object.entries({ ...FORMATS, ecs: ecs({ name, version, environment, nodeName }), logstash }));

  const formatFor = (output: 'console' | 'file'): Format => {
    const found = known.get(relaxed(chosen[output] ?? format));
    if (found) return found;
    const expected = `expected one of ${[...known.keys()].join(', ')}`;
    warn(`logging.structured.format.${output} is "${chosen[output]}", so lines stay ${format}; ${expected}`);
    return FORMATS[format];
  };
  return { console: formatFor('console'), file: formatFor('file') };
}
