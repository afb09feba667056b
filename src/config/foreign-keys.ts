import { squashed } from './keys.js';
import type { Entry } from './source.js';

/** Other frameworks' keys that change nothing which a Node service has, or ask for what it does anyway. */
const HARMLESS = new RegExp(
  `^(${[
    'logging(includescopes|console.+|debug.+|eventsource.+|eventlog.+|applicationinsights.+)',
    'management(endpointhealthprobesenabled|health(liveness|readiness)stateenabled|healthprobesenabled)',
    'management(endpointsjmx.+|info(os|ssl)enabled|infogitmode)',
  ].join('|')})$`,
);

const RESTRICTS = 'restricts access in Spring or Steeltoe, but not here';

/** Keys that we cannot honour, and whose silence would mislead. They warn from any source, once for each row. */
const UNHONOURED: readonly (readonly [keys: RegExp, warning: string, unless?: RegExp])[] = [
  [
    /^management(server)?ssl.+|^managementendpointssslenabled$/,
    `${RESTRICTS}: the endpoints' own port is plain HTTP, so put a proxy in front of it`,
    /^false$/i,
  ],
  [
    /^management(endpoints?.*|security)(roles?|claim(type|value))\d*$/,
    `${RESTRICTS}; use requiredPermissions, or the scopes of management.security.jwt`,
  ],
  [
    /^managementendpoints?health(group.+)?showcomponents$|^managementendpointhealthgroup.+showdetails$/,
    `${RESTRICTS}; use management.endpoint.health.show-details`,
    /^always$/i,
  ],
  [/^management.+keystosanitize\d*$/, `${RESTRICTS}; leave management.endpoint.env.show-values at never`],
  [/^managementendpointconfigpropsshowvalues$/, `${RESTRICTS}; exclude configprops from the exposure`, /^always$/i],
  [
    /^managementendpointswebdiscoveryenabled$/,
    `${RESTRICTS}: the index is served to callers whom the guard knows`,
    /^true$/i,
  ],
  [/^management(port|address)$/, `${RESTRICTS}; use management.server.port and .address`],
  [/^endpoints.*(enabled|sensitive)$/, `${RESTRICTS}; use management.endpoints.web.exposure`],
  [
    /^springcloudserviceregistryautoregistrationenabled$/,
    "has no effect; use the registry's own setting, such as eureka.client.register-with-eureka",
    /^true$/i,
  ],
  [
    /^springsecurityuser(name|password)$/,
    'does not guard the endpoints; use management.security.basic.username and .password',
  ],
  [/^serilogminimumlevel/, 'has no effect; use logging.level'],
  [/^rabbitmqclient/, 'has no effect; use spring.rabbitmq'],
  [/^springzipkin/, 'has no effect; use management.zipkin.tracing.endpoint, with the path /api/v2/spans'],
  [/^springsleuth/, 'has no effect; use management.tracing, as in management.tracing.sampling.probability'],
  [/^springcloudconfigdiscoveryenabled$/, 'has no effect; give the address in spring.cloud.config.uri', /^false$/i],
];

export function isHarmless({ key }: Entry): boolean {
  return HARMLESS.test(squashed(key));
}

/** What to say of a key that no section declares: a warning, nothing, or undefined if it is not one that we know. */
export function adviceOn({ key, value }: Entry): string | undefined {
  const [, warning, unless] = UNHONOURED.find(([keys]) => keys.test(squashed(key))) ?? [];
  return unless?.test(value) ? '' : warning;
}
