import { defineSection } from '../../src/config/declaration.js';
import { boolean, listOf, oneOf, text, urlPath, type ValueType } from '../../src/config/value-types.js';

export const endpointId: ValueType<string> = {
  expected: 'an id of letters, digits and _ . -',
  parse: (value) => (/^\w[\w.-]*$/.test(value) ? value : undefined),
};

export const httpMethod = oneOf(['GET', 'HEAD', 'OPTIONS', 'POST', 'PUT', 'PATCH', 'DELETE']);

export const webSettings = defineSection({
  title: 'Exposure',
  prefix: 'management.endpoints.web',
  settings: {
    basePath: {
      key: 'base-path',
      aliases: ['Management.Endpoints.Path'],
      type: urlPath,
      default: '/actuator',
      description: 'The path of the index, and of every endpoint below it.',
    },
    include: {
      key: 'exposure.include',
      aliases: ['Management.Endpoints.Actuator.Exposure.Include'],
      type: listOf(text),
      default: ['health', 'info'],
      description: 'The ids of the endpoints that are served, or `*`. More than the default needs a guard.',
    },
    exclude: {
      key: 'exposure.exclude',
      aliases: ['Management.Endpoints.Actuator.Exposure.Exclude'],
      type: listOf(text),
      default: [],
      description: 'The ids of the endpoints that are not served even so, or `*`.',
    },
    mostAccess: {
      key: 'max-permitted',
      aliases: ['management.endpoints.access.max-permitted'],
      type: oneOf(['none', 'read-only', 'unrestricted']),
      default: 'unrestricted',
      description: 'The most access that any endpoint gets, whatever its own settings say.',
    },
  },
});

export const endpointSettings = defineSection({
  title: 'Each endpoint',
  prefix: 'management.endpoints.*',
  settings: {
    enabled: {
      key: 'enabled',
      aliases: [
        'management.endpoint.*.enabled',
        'management.endpoints.enabled-by-default',
        'Management.Endpoints.Enabled',
      ],
      type: boolean,
      default: true,
      description: 'Whether the endpoint exists.',
    },
    access: {
      key: 'access',
      aliases: ['management.endpoint.*.access', 'management.endpoints.access.default'],
      type: oneOf(['none', 'read-only', 'unrestricted']),
      default: 'unrestricted',
      description: "Spring's way to turn an endpoint, or its writes, off.",
    },
    id: { key: 'id', type: endpointId, description: 'Its id in the index and the exposure lists.' },
    path: {
      key: 'path',
      aliases: ['management.endpoints.web.path-mapping.*'],
      type: urlPath,
      description: 'Its path below the base path. Default: the id.',
    },
    allowedVerbs: {
      key: 'allowedVerbs',
      type: listOf(httpMethod),
      description: 'The methods that it answers. Default: all that it has.',
    },
    requiredPermissions: {
      key: 'requiredPermissions',
      type: oneOf(['none', 'restricted', 'full']),
      description: 'What a caller needs, for reading and writing alike. `none` opens the endpoint to everyone.',
    },
  },
});
