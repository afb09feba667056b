import type { Events } from '../resilience/events.js';
import type { Logger } from './logger.js';

/** Logs each change of a circuit's state, and the first time that each limit turns a call away. */
export function logResilience(events: Events, log: Logger): void {
  events.on('circuit', ({ breaker, to, reason }) => {
    log[to.endsWith('OPEN') && to !== 'HALF_OPEN' ? 'warn' : 'info'](`Circuit ${breaker} is ${to}: ${reason}`);
  });

  const reported = new Set<string>();
  events.on('limit', ({ command, limit, setting, value }) => {
    if (reported.has(setting)) return;
    reported.add(setting);
    log.warn(`${command} was rejected at its ${limit} limit of ${value}. If this load is normal, raise ${setting}`);
  });
}
