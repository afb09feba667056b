import type { Request, Response } from 'express';
import { defineSection } from '../../src/config/declaration.js';
import { SettingsError } from '../../src/config/settings-error.js';
import type { Snapshot } from '../../src/config/snapshot.js';
import { boolean, duration, listOf, text, type ValueType } from '../../src/config/value-types.js';
import { httpMethod } from '../endpoints/settings.js';

const origin: ValueType<string> = {
  expected: 'an origin such as https://ops.example.com, or *',
  parse: (value) =>
    value === '*'
      ? value
      : /^https?:\/\/[^/*]+\/?$/i.test(value) && URL.canParse(value)
        ? new URL(value).origin
        : undefined,
};

const methodOrAll: ValueType<NonNullable<ReturnType<typeof httpMethod.parse>> | '*'> = {
  ...httpMethod,
  parse: (value) => (value === '*' ? value : httpMethod.parse(value)),
};

export const corsSettings = defineSection({
  title: 'CORS for the endpoints',
  prefix: 'management.endpoints.web.cors',
  settings: {
    origins: {
      key: 'allowed-origins',
      type: listOf(origin),
      default: [],
      description: 'The sites whose pages may call the endpoints. `*` allows only reading.',
    },
    methods: {
      key: 'allowed-methods',
      type: listOf(methodOrAll),
      default: ['GET', 'HEAD'],
      description: 'The methods that they may use, or `*` for any.',
    },
    headers: {
      key: 'allowed-headers',
      type: listOf(text),
      default: ['authorization', 'content-type', 'range'],
      description: 'The headers that they may send.',
    },
    exposed: {
      key: 'exposed-headers',
      type: listOf(text),
      default: ['content-range'],
      description: 'The headers that they may read.',
    },
    credentials: {
      key: 'allow-credentials',
      type: boolean,
      default: false,
      description: "Whether the browser's saved credentials may be used. Not with `*`.",
    },
    maxAgeMs: {
      key: 'max-age',
      // Spring counts a bare number as seconds here.
      type: { ...duration(), parse: (value: string) => duration().parse(/^\d+$/.test(value) ? `${value}s` : value) },
      default: 1_800_000,
      description: 'How long a browser may remember a preflight. A bare number is seconds.',
    },
  },
});

export function checkCors(snapshot: Snapshot): void {
  const { origins, credentials } = snapshot.read(corsSettings);
  if (credentials && origins.includes('*')) {
    throw new SettingsError(
      'management.endpoints.web.cors.allow-credentials cannot go with the origin *; list the origins',
    );
  }
}

/** Sets the headers for a request from an allowed site. Returns what the request is to us. */
export function applyCors(
  request: Request,
  response: Response,
  snapshot: Snapshot,
): 'preflight' | 'trusted' | undefined {
  const { origins, methods, headers, exposed, credentials, maxAgeMs } = snapshot.read(corsSettings);
  if (origins.length === 0) return undefined;
  response.vary('origin');
  const { origin = '', 'access-control-request-method': asked } = request.headers;
  const isPreflight = request.method === 'OPTIONS' && asked !== undefined;
  const method = isPreflight ? asked : request.method;
  const isNamed = origins.includes(origin);
  const isAllowed = isNamed || (origin !== '' && origins.includes('*') && ['GET', 'HEAD'].includes(method));
  if (!isAllowed || !methods.some((each) => each === method || each === '*')) return undefined;

  response.set({
    'access-control-allow-origin': isNamed ? origin : '*',
    ...(credentials && { 'access-control-allow-credentials': 'true' }),
    ...(isPreflight
      ? {
          'access-control-allow-methods': method,
          'access-control-allow-headers': headers.join(', '),
          'access-control-max-age': Math.round(maxAgeMs / 1000),
        }
      : { 'access-control-expose-headers': exposed.join(', ') }),
  });
  return isPreflight ? 'preflight' : 'trusted';
}
