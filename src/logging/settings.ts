import { defineSection } from '../config/declaration.js';
import { boolean, oneOf, text } from '../config/value-types.js';
import { level } from './levels.js';

export const loggingSettings = defineSection({
  title: 'Logging',
  prefix: 'logging',
  settings: {
    levels: {
      key: 'level.**',
      aliases: ['Logging.LogLevel.**'],
      type: level,
      description: 'The level of a category and those below it. The root, `Default` or `ROOT`, starts at `INFO`.',
    },
    format: {
      key: 'format',
      type: oneOf(['text', 'json']),
      default: 'text',
      description: 'How lines are written.',
    },
    console: {
      key: 'console.enabled',
      type: boolean,
      default: true,
      description: 'Whether lines go to standard output.',
    },
    file: {
      key: 'file.name',
      type: text,
      fixed: true,
      description: 'The file that lines go to. Its folder is created.',
    },
  },
});
