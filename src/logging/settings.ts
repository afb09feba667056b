import { defineSection } from '../config/declaration.js';
import { boolean, integer, listOf, oneOf, size, text } from '../config/value-types.js';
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
    groups: {
      key: 'group.**',
      type: listOf(text),
      description: "A group's categories. A level set on the group's name is set on each of them.",
    },
    format: {
      key: 'format',
      type: oneOf(['text', 'json']),
      default: 'text',
      description: 'How lines are written, where `logging.structured.format` does not say.',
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
    folder: {
      key: 'file.path',
      type: text,
      fixed: true,
      description: 'A folder, in which the file is `spring.log`. `logging.file.name` outranks it.',
    },
    isRecording: {
      key: 'flight-recorder.enabled',
      type: boolean,
      default: false,
      description: "Whether a request's suppressed lines are kept, and written if it fails.",
    },
    recordingLevel: {
      key: 'flight-recorder.level',
      type: level,
      default: 'DEBUG',
      description: 'The lowest level kept.',
    },
    recordingSize: {
      key: 'flight-recorder.size',
      type: integer(1, 10_000),
      default: 100,
      description: 'How many of its latest lines a request keeps.',
    },
  },
});

export const structuredSettings = defineSection({
  title: 'Structured logs',
  prefix: 'logging.structured',
  settings: {
    console: {
      key: 'format.console',
      type: text,
      description: 'The format on standard output: `ecs`, `logstash`, `json` or `text`. Default: `logging.format`.',
    },
    file: { key: 'format.file', type: text, description: 'The same for the file, transports and the log in memory.' },
    name: { key: 'ecs.service.name', type: text, description: "Default: the application's name." },
    version: {
      key: 'ecs.service.version',
      aliases: ['spring.application.version'],
      type: text,
      description: 'Default: the version in `package.json`.',
    },
    environment: { key: 'ecs.service.environment', type: text, description: 'Such as `production`.' },
    nodeName: { key: 'ecs.service.node-name', type: text, description: "This instance's name." },
  },
});

export const rotationSettings = defineSection({
  title: 'Rotation',
  prefix: 'logging.file',
  settings: {
    maxSize: {
      key: 'max-size',
      aliases: ['logging.logback.rollingpolicy.max-file-size'],
      type: size,
      default: 10 * 2 ** 20,
      description: 'The size at which the file is set aside. At 0 only a new day does that.',
    },
    maxHistoryDays: {
      key: 'max-history',
      aliases: ['logging.logback.rollingpolicy.max-history'],
      type: integer(0),
      default: 7,
      description: 'The number of days for which old files are kept. At 0 there is no limit.',
    },
    totalSizeCap: {
      key: 'total-size-cap',
      aliases: ['logging.logback.rollingpolicy.total-size-cap'],
      type: size,
      default: 2 ** 30,
      description: 'The most that old files may hold together. At 0 there is no limit.',
    },
  },
});

export const logfileSettings = defineSection({
  title: 'The logfile endpoint',
  prefix: 'management.endpoints.logfile',
  settings: {
    path: {
      key: 'filePath',
      aliases: ['management.endpoint.logfile.external-file'],
      type: text,
      fixed: true,
      description:
        'A file, a glob or a directory. Default: `logging.file.name`, else the files of a winston transport.',
    },
    memorySize: {
      key: 'memory-size',
      type: size,
      default: 4 * 2 ** 20,
      description: 'How much of the log is kept in memory and served where there is no file. At 0, none is.',
    },
  },
});
