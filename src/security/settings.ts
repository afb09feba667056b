import { defineSection } from '../config/declaration.js';
import { boolean, text } from '../config/value-types.js';

export const securitySettings = defineSection({
  title: 'The guard',
  prefix: 'management.security',
  settings: {
    enabled: {
      key: 'enabled',
      type: boolean,
      default: true,
      description: '`false` opens every exposed endpoint to everyone.',
    },
    username: { key: 'basic.username', type: text, description: 'The user name for HTTP Basic.' },
    password: { key: 'basic.password', type: text, secret: true, description: 'The password for HTTP Basic.' },
    token: {
      key: 'token',
      type: text,
      secret: true,
      description: 'A bearer token. It also works as the Basic password of any user name.',
    },
  },
});
