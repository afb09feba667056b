import { defineSection } from '../config/declaration.js';
import { boolean, duration, listOf, oneOf, size, text } from '../config/value-types.js';

export const healthSettings = defineSection({
  title: 'Health',
  prefix: 'management.endpoint.health',
  settings: {
    showDetails: {
      key: 'show-details',
      aliases: ['management.endpoints.health.showDetails'],
      type: oneOf(['never', 'when-authorized', 'always']),
      default: 'when-authorized',
      description: 'Who sees components and their details.',
    },
    timeoutMs: {
      key: 'timeout',
      type: duration(1),
      default: 5000,
      description: 'How long a check may take before it counts as `DOWN`. Admin gives up after 9 s.',
    },
  },
});

export const groupSettings = defineSection({
  title: 'Health groups',
  prefix: 'management.endpoint.health.group.*',
  settings: {
    include: {
      key: 'include',
      type: listOf(text),
      description: "The group's checks, or `*`. Default: all; for a probe, its own state.",
    },
    exclude: { key: 'exclude', type: listOf(text), default: [], description: 'The checks that are left out even so.' },
  },
});

export const checkSettings = defineSection({
  title: 'Built-in health checks',
  prefix: 'management.health',
  settings: {
    diskEnabled: {
      key: 'diskspace.enabled',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether free space is checked.',
    },
    diskPath: { key: 'diskspace.path', type: text, default: '.', description: 'A path on the disk to check.' },
    diskThreshold: {
      key: 'diskspace.threshold',
      type: size,
      default: 10 * 2 ** 20,
      description: 'With less free, the check is `DOWN`.',
    },
    loopEnabled: {
      key: 'eventloop.enabled',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether the event loop is checked.',
    },
    loopThresholdMs: {
      key: 'eventloop.threshold',
      type: duration(),
      default: 1000,
      description: 'If a tenth of the recent turns were later than this, the check is `DOWN`.',
    },
    rabbitEnabled: {
      key: 'rabbit.enabled',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether `createMessaging` adds the `rabbit` check.',
    },
  },
});
