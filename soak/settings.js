import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The SDK reads these from the environment alone. */
export const OTEL_ENV = { OTEL_BSP_SCHEDULE_DELAY: '500', OTEL_EXPORTER_OTLP_TIMEOUT: '2000' };

const BREAKAGES = [
  (path) => writeFileSync(path, 'logging: [level\n'),
  (path) => writeFileSync(path, 'logging.level.fortune: LOUD\n'),
  (path) => rmSync(path),
];

/** Periods and timeouts are short, so that a fault of seconds does what one of minutes would. */
function settingsFor({ Zipkin, OTLP, Admin, Eureka, RabbitMQ }) {
  return {
    // The lines that are counted are at this level, so they go missing if a broken file loses the last good settings.
    'logging.level.fortune': 'DEBUG',
    'logging.file': { 'max-size': '128KB', 'total-size-cap': 0 },
    'management.zipkin.tracing.endpoint': `${Zipkin.relay.url}/api/v2/spans`,
    'management.otlp.tracing.endpoint': `${OTLP.relay.url}/v1/traces`,
    'spring.boot.admin.client': { url: Admin.relay.url, period: '500ms', 'read-timeout': '1s' },
    'eureka.client': {
      'serviceUrl.defaultZone': `${Eureka.relay.url}/eureka/`,
      registryFetchIntervalSeconds: 1,
      instanceInfoReplicationIntervalSeconds: 2,
      'eurekaServer.readTimeoutSeconds': 1,
    },
    'eureka.instance': { hostName: '127.0.0.1', leaseRenewalIntervalInSeconds: 1 },
    'spring.rabbitmq': {
      host: '127.0.0.1',
      port: RabbitMQ.relay.port,
      'requested-heartbeat': 2,
      'connection-timeout': '2s',
    },
    'management.messaging.send-timeout': '5s',
    'hystrix.stream.queue.enabled': true,
  };
}

/** Writes the sample's settings file, and returns ways to break and mend it. Each break is of the next kind. */
export function settingsFile(home, peers) {
  const path = join(home, 'application.yml');
  const mend = () => writeFileSync(path, JSON.stringify(settingsFor(peers)));
  let breaks = 0;
  mend();
  return { mend, break: () => BREAKAGES[breaks++ % BREAKAGES.length](path) };
}
