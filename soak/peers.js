import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { eurekaApi } from '../test/support/eureka-api.js';
import { startRabbit } from '../test/support/rabbitmq.js';
import { relay } from '../test/support/relay.js';
import { SERVICE, UI } from './sample.js';

/** A server that notes in `seen` which of the services each request names. */
async function standIn(answer, defer) {
  const peer = { seen: new Set(), keepsAlive: true };
  const server = createServer(async (request, response) => {
    const body = await buffer(request).then(String, () => undefined);
    if (body === undefined) return;
    for (const name of [UI, SERVICE]) if (`${request.url}${body}`.includes(name)) peer.seen.add(name);
    if (!peer.keepsAlive) response.setHeader('connection', 'close');
    answer(request, response, body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  defer(() => server.close().closeAllConnections());
  return Object.assign(peer, { port: server.address().port });
}

/**
 * Starts each peer behind a relay. `subjects` are how the log lines about its outages begin.
 *
 * @param defer Is given each thing to do when the run ends.
 */
export async function startPeers(defer) {
  const behindRelay = async (peer, ...subjects) => {
    const front = await relay(peer.port);
    defer(front.stop);
    return Object.assign(peer, { relay: front, subjects });
  };
  const served = async (answer, ...subjects) => behindRelay(await standIn(answer, defer), ...subjects);
  const { port, stop } = await startRabbit();
  defer(stop);

  const registry = eurekaApi({ instances: [], delta: [] });
  return {
    Zipkin: await served((_, response) => response.writeHead(202).end(), 'Sending spans to Zipkin'),
    OTLP: await served((_, response) => response.end(), 'Sending spans to the OTLP collector'),
    Admin: await served((_, response) => response.end('{"id":"soak"}'), 'Registering with Spring Boot Admin'),
    Eureka: await served(registry, 'Registering with Eureka', "Reading Eureka's registry"),
    RabbitMQ: await behindRelay({ port }, 'The connection to RabbitMQ for publishing'),
  };
}
