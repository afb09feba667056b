import { defineSection } from '../config/declaration.js';
import { boolean, duration } from '../config/value-types.js';

export const lifecycleSettings = defineSection({
  title: 'Closing',
  prefix: 'management.shutdown',
  settings: {
    onSignal: {
      key: 'on-signal',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether, after `attach`, SIGTERM and SIGINT close the service.',
    },
    delayMs: {
      key: 'delay',
      type: duration(),
      default: 0,
      description: 'How long new requests are still taken after readiness has gone down.',
    },
    phaseMs: {
      key: 'timeout',
      aliases: ['spring.lifecycle.timeout-per-shutdown-phase'],
      type: duration(1),
      default: 10_000,
      description: 'The time allowed for each step of closing, such as finishing the requests in flight.',
    },
  },
});
