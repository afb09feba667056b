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

export const profileSettings = defineSection({
  title: 'More profiles',
  prefix: 'spring',
  settings: {
    included: {
      key: 'profiles.include',
      type: listOf(text),
      description: 'Profiles that apply too, below the active ones. The lists of all sources add up.',
    },
    groups: { key: 'profiles.group.**', type: listOf(text), description: 'The profiles that come with this one.' },
    defaults: {
      key: 'profiles.default',
      type: listOf(text),
      description: 'The profiles where none is active or included. Default: `default`.',
    },
  },
});
