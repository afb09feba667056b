import { defineSection } from '../config/declaration.js';
import { duration, oneOf } from '../config/value-types.js';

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
