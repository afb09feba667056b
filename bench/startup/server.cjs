// Reports the time from the start of the process to listening, and the memory held by then.
const express = require('express');

const app = express();
let attach = () => {};
if (process.argv[2] === 'steelcap') {
  const exposed = { 'endpoints.web.exposure.include': '*', 'security.token': 'a-token' };
  const management = require('steelcap').createManagement({
    config: { 'logging.console.enabled': false, management: exposed },
  });
  app.use(management.middleware);
  attach = management.attach;
}
app.get('/', (_, response) => response.end());
attach(
  app.listen(0, '127.0.0.1', () =>
    process.send({ ms: performance.now(), mb: process.memoryUsage.rss() / 2 ** 20 }, () => process.exit()),
  ),
);
