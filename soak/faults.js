import { existsSync, renameSync } from 'node:fs';
import { SERVICE, UI } from './sample.js';
import { stallStreams } from './streams.js';
import { sleep, until } from './wait.js';

/** The least time that a fault lasts. */
const HOLD_MS = 3000;

/** All peers refuse and return, and then hang and return. It throws unless each fault is seen to begin and to end. */
export async function playRound(stage) {
  const { sample, logs } = stage;
  const vanish = await stallStreams(sample.urls[UI], sample.authorization);
  await outage(stage, 'refuse', (relay) => relay.set('pass'));
  // Closing the connections that hang would spare the sample from having to give them up.
  await outage(stage, 'hang', (relay) => relay.replace());
  vanish();
  await Promise.all(Object.values(logs).map(moveAside));
}

async function outage(stage, mode, end) {
  const { peers, settings } = stage;
  const begun = reports(stage, 'failed', 'The settings were not reloaded');
  for (const { relay } of Object.values(peers)) relay.set(mode);
  settings.break();
  await Promise.all([until(begun), sleep(HOLD_MS)]);

  const ended = { ...reports(stage, 'works again', 'The settings were reloaded'), ...sightings(stage) };
  for (const { relay } of Object.values(peers)) end(relay);
  settings.mend();
  await until(ended);
}

/** That each service logs, from now on, this about each peer and that about its settings. */
function reports({ peers, logs }, ofPeers, ofSettings) {
  const texts = Object.values(peers).flatMap(({ subjects }) => subjects.map((subject) => `${subject} ${ofPeers}`));
  const conditions = Object.entries(logs).flatMap(([service, log]) => {
    const hasLogged = log.watch();
    return [...texts, ofSettings].map((text) => [`${service} logged "${text}"`, () => hasLogged(text)]);
  });
  return Object.fromEntries(conditions);
}

/** That each stand-in hears from both services, and that a new message gets through the broker. */
export function sightings({ peers, logs, load }) {
  const { sent } = load;
  const conditions = {
    'a new message came through RabbitMQ': () => [...logs[UI].read().requests.filed].some((number) => number > sent),
  };
  for (const [name, { seen }] of Object.entries(peers).filter(([, peer]) => peer.seen)) {
    seen.clear();
    for (const service of [UI, SERVICE]) conditions[`${name} heard from ${service}`] = () => seen.has(service);
  }
  return conditions;
}

/** As logrotate does. */
async function moveAside({ path }) {
  const move = () => {
    try {
      renameSync(path, `${path}.moved-${Date.now()}`);
      return true;
    } catch (error) {
      // The service is in the middle of a rotation of its own.
      if (error.code === 'ENOENT') return false;
      throw error;
    }
  };
  await until({ [`${path} could be moved`]: move });
  await until({ [`${path} was made anew`]: () => existsSync(path) });
}
