import { createDiscovery } from 'steelcap/discovery';
import { fortuneService } from './fortune-service.js';
import { fortuneUi } from './fortune-ui.js';
import { connectToBroker, credentials, listen, manage } from './setup.js';

const service = manage('fortune-service');
const serviceUrl = await listen(service, fortuneService(service), Number(process.env.SERVICE_PORT ?? 3001));
await createDiscovery(service).ready();
connectToBroker(service);

// The front end finds the service in this list, unless the settings name a registry.
const ui = manage('fortune-ui', { 'spring.cloud.discovery.client.simple.instances.fortune-service': serviceUrl });
const uiUrl = await listen(
  ui,
  fortuneUi(ui, createDiscovery(ui), connectToBroker(ui)),
  Number(process.env.UI_PORT ?? 3000),
);

const traffic = setInterval(async () => {
  await fetch(`${uiUrl}/fortune`).then(
    (response) => response.text(),
    (error) => ui.logger('fortune.traffic').warn('A background request failed', { error }),
  );
}, 500);

ui.onClose(() => clearInterval(traffic));

// A password from the environment is the user's own, and is not printed.
const variable = 'MANAGEMENT_SECURITY_BASIC_PASSWORD';
const curl = `curl -u ${credentials.username}:${process.env[variable] ? `"$${variable}"` : credentials.password}`;
console.log(`Console: ${uiUrl}/actuator/console
Sign in as ${credentials.username}, with the password ${process.env[variable] ? `in ${variable}` : credentials.password}

Ready.
  Front end              ${uiUrl}/fortune
  The service's console  ${serviceUrl}/actuator/console
  The endpoints          ${uiUrl}/actuator and ${serviceUrl}/actuator

Raise a log level, and read the end of the log:
  ${curl} -H 'content-type: application/json' -d '{"configuredLevel":"DEBUG"}' ${serviceUrl}/actuator/loggers/fortune
  ${curl} -H 'range: bytes=-1000' ${serviceUrl}/actuator/logfile

Break the service (failing, slow or healthy), and watch the circuit open:
  ${curl} -X POST ${serviceUrl}/actuator/mode/failing
  ${curl} ${uiUrl}/actuator/health
  ${curl} -N ${uiUrl}/hystrix.stream

Find the failures afterwards, here or from the routes in the service's console:
  ${curl} '${serviceUrl}/actuator/logsearch?level=error&limit=3'

Overload the service, and see it shed what it cannot answer:
  curl --no-progress-meter --parallel --parallel-max 200 -o /dev/null -w '%{http_code}\\n' '${serviceUrl}/horoscope?[1-1000]' | sort | uniq -c
`);
