import { defineSection } from '../config/declaration.js';
import { boolean, duration, text, url } from '../config/value-types.js';

export const metricsSettings = defineSection({
  title: 'Metrics',
  prefix: 'management',
  isLenient: true,
  settings: {
    tags: {
      key: 'metrics.tags.**',
      type: text,
      description: 'A label for every series, such as `application`. A series that has this label keeps its own.',
    },
    isGlobal: {
      key: 'metrics.use-global-registry',
      type: boolean,
      default: false,
      fixed: true,
      description: "Makes OpenTelemetry's global meters this service's.",
    },
    pushUrl: {
      key: 'otlp.metrics.export.url',
      type: url,
      fixed: true,
      description: 'Where metrics are pushed, such as `http://collector:4318/v1/metrics`. Default: nowhere.',
    },
    isPushed: {
      key: 'otlp.metrics.export.enabled',
      type: boolean,
      default: true,
      fixed: true,
      description: 'Whether that address is used.',
    },
    pushMs: {
      key: 'otlp.metrics.export.step',
      type: duration(100),
      default: 60_000,
      description: 'The time between pushes.',
    },
    pushHeaders: {
      key: 'otlp.metrics.export.headers.**',
      type: text,
      fixed: true,
      secret: true,
      description: 'A header for each push.',
    },
  },
});
