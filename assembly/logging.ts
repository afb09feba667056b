import { Logging } from '../src/logging/logging.js';
import { correlatedBaggage, currentTrace } from '../src/tracing/correlation.js';
import type { ManagementOptions } from './api.js';
import type { Foundation, Share } from './foundation.js';

export function assembleLogging(foundation: Foundation, transports: ManagementOptions['transports']) {
  const { name, root, manifest, settings, clock, scopes } = foundation;
  const engine = new Logging({
    ...{ settings, clock, root, transports },
    service: { name, version: manifest.version },
    surroundings: { scope: scopes.current, trace: () => currentTrace(name), baggage: correlatedBaggage(settings) },
  });

  const api: Share<'logger' | 'adoptWinston' | 'adoptConsole' | 'adoptDebug' | 'logContext' | 'logProcessor'> = {
    logger: (...category) => engine.logger(...category),
    adoptWinston<Adopted>(category: string, logger: Adopted) {
      engine.adoptions.winston(category, logger);
      return logger;
    },
    adoptConsole: () => engine.adoptions.console(),
    adoptDebug: (debug) => engine.adoptions.debug(debug),
    logContext: (fields) => engine.context.add(fields),
    logProcessor: (processor) => engine.addProcessor(processor),
  };
  const log = (part: string) => engine.loggers.get(`steelcap.${part}`);
  const settingsLog = {
    info: log('settings').info,
    warn: (message: string) => engine.insist('steelcap.settings', message),
  };
  return { engine, api, log, settingsLog };
}
