import { WorkerIntervals } from '../src/control/worker-intervals.js';
import { Recorder } from '../src/history/recorder.js';
import { currentTrace } from '../src/tracing/correlation.js';
import type { Service } from './lifecycle.js';
import type { Watched } from './watched.js';

/** What the console shows of the last hour. It is kept only while the console is exposed. */
export function assembleHistory({ name, settings, clock, whileExposed }: Service, watched: Watched): Recorder {
  const { logging, registry, workers, requests, eventLoop, overload } = watched;
  const others = workers.folder ? new WorkerIntervals(workers.folder, workers.failures) : undefined;
  const recorder = new Recorder(clock, eventLoop, () => currentTrace(name)?.traceId, others);
  whileExposed(['console'], () => recorder.start());
  whileExposed(['console'], () => requests.feed('history', recorder.requests));

  logging.loggers.levels.overrides.onChange(({ name: logger, value }) =>
    recorder.mark('level', `${logger || 'The root logger'} ${value ? `logs at ${value}` : 'is back at its own level'}`),
  );
  registry.events.on('circuit', ({ breaker, from, to, reason }) => {
    // Any other reason may name an operator, which not every reader is to know.
    const why = to === 'OPEN' ? `: ${reason}` : '';
    // An outage brings two more changes with each trial, which would soon push out its start.
    if (to !== 'HALF_OPEN' && !(from === 'HALF_OPEN' && to === 'OPEN'))
      recorder.mark('circuit', `${breaker} is ${to}${why}`);
  });
  settings.onChange(() => recorder.mark('reload', 'The settings were reloaded'));
  overload.onChange = (message) => recorder.mark('shedding', message);
  return recorder;
}
