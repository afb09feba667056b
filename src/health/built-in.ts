import { statfs } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Settings } from '../config/settings.js';
import type { Lifecycle } from '../lifecycle/lifecycle.js';
import type { EventLoop } from '../metrics/event-loop.js';
import type { Overload } from '../overload/overload.js';
import type { Registry } from '../resilience/registry.js';
import type { HealthCheck } from './health.js';
import { checkSettings } from './settings.js';

interface Parts {
  readonly settings: Settings;
  readonly root: string;
  readonly lifecycle: Lifecycle;
  readonly eventLoop: EventLoop;
  readonly registry: Registry;
}

export function builtInChecks({ settings, root, lifecycle, eventLoop, registry }: Parts): [string, HealthCheck][] {
  const diskSpace: HealthCheck = async () => {
    const { diskPath, diskThreshold: threshold } = settings.read(checkSettings);
    const { blocks, bavail, bsize } = await statfs(resolve(root, diskPath));
    const free = bavail * bsize;
    return { status: free >= threshold ? 'UP' : 'DOWN', details: { total: blocks * bsize, free, threshold } };
  };

  // It judges by the 90th percentile, so that one long pause, such as a heap dump's, does not take the service down.
  const eventLoopDelay: HealthCheck = () => {
    const { loopThresholdMs: thresholdMs } = settings.read(checkSettings);
    const delayMs = eventLoop.delays && Math.round(eventLoop.delays.p90);
    return { status: (delayMs ?? 0) > thresholdMs ? 'DOWN' : 'UP', details: { delayMs, thresholdMs } };
  };

  // It is always up: an open circuit is the service coping, and a restart would not help.
  const circuitBreakers: HealthCheck = () => {
    const circuits = [...registry.breakers].map(([name, { state, judge }]) => {
      const { calls, failures, failurePercent } = judge.counts(registry.clock.now());
      return [name, { state, calls, failures, failurePercent }];
    });
    return { status: 'UP', details: Object.fromEntries(circuits) };
  };

  const { diskEnabled, loopEnabled } = settings.read(checkSettings);
  return Object.entries<HealthCheck>({
    livenessState: () => ({ status: 'UP' }),
    readinessState: () => ({ status: lifecycle.isClosing || lifecycle.readiness.isHeld ? 'OUT_OF_SERVICE' : 'UP' }),
    ...(diskEnabled && { diskSpace }),
    ...(loopEnabled && { eventLoop: eventLoopDelay }),
    circuitBreakers,
  });
}

/** It is always up: shedding is the service coping, and taking it out would put its load on the others. */
export function overloadCheck(overload: Overload): HealthCheck {
  return () => {
    const { episode, shed } = overload;
    const now = episode && { cause: episode.cause, since: new Date(episode.date).toISOString() };
    return { status: 'UP', details: { shedding: episode !== undefined, ...now, shed: shed.cpu + shed['pile-up'] } };
  };
}
