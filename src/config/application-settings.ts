import { defineSection } from './declaration.js';
import { listOf, text } from './value-types.js';

export const applicationSettings = defineSection({
  title: 'Application',
  prefix: 'spring',
  settings: {
    name: {
      key: 'application.name',
      type: text,
      fixed: true,
      description: 'The name in logs, traces and Admin, unless the `name` option is given. Default: the package name.',
    },
    profiles: {
      key: 'profiles.active',
      type: listOf(text),
      description: 'The profiles whose files and documents apply; a later one wins. Default: `NODE_ENV`.',
    },
  },
});
