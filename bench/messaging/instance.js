// One member of a fleet: instance.js <broker's URL> <token>. It sends its own URL once it listens.
import express from 'express';
import { createManagement } from 'steelcap';
import { createMessaging } from 'steelcap/messaging';

const [addresses, token] = process.argv.slice(2);
const management = createManagement({
  config: {
    'logging.console.enabled': false,
    'spring.rabbitmq.addresses': addresses,
    management: { 'endpoints.web.exposure.include': '*', 'security.token': token, 'fleet.secret': token.repeat(4) },
  },
});
management.logger('shop');
createMessaging(management);
management.attach(express().use(management.middleware).listen(0, '127.0.0.1'));
process.send((await management.addresses()).serviceUrl);
