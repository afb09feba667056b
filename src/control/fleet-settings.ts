import { defineSection } from '../config/declaration.js';
import { duration, signingKey } from '../config/value-types.js';

export const fleetSettings = defineSection({
  title: 'Fleet control',
  prefix: 'management.fleet',
  settings: {
    key: {
      key: 'secret',
      type: signingKey,
      secret: true,
      fixed: true,
      description:
        'Turns fleet control on, and signs its messages. At least 32 characters, the same on every instance.',
    },
    timeoutMs: {
      key: 'timeout',
      type: duration(1, 60_000),
      default: 2000,
      description: 'How long a request waits for the other instances to answer.',
    },
  },
});
