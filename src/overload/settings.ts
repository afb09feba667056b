import { defineSection } from '../config/declaration.js';
import { boolean, listOf, type ValueType } from '../config/value-types.js';

const route: ValueType<string> = {
  expected: 'a path such as /checkout or /orders/:id, with a method before it or not',
  parse: (value) => (/^([A-Za-z]+ +)?\/[^\s?]*$/.test(value) ? value : undefined),
};

export const overloadSettings = defineSection({
  title: 'Overload',
  prefix: 'management.overload',
  settings: {
    enabled: {
      key: 'enabled',
      type: boolean,
      default: false,
      description: 'Whether requests that could not be answered in time are shed, with 503 and `Retry-After`.',
    },
    critical: {
      key: 'critical',
      type: listOf(route),
      default: [],
      description: 'The routes that are never shed, such as `POST /checkout`. Each takes in the paths below it.',
    },
  },
});
