import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { playRound, sightings } from './faults.js';
import { Load } from './load.js';
import { Log } from './logs.js';
import { startPeers } from './peers.js';
import { Sample, SERVICE, UI } from './sample.js';
import { OTEL_ENV, settingsFile } from './settings.js';
import { sleep, until } from './wait.js';

/** Runs the sample under load and faults, and returns the figures. Whatever it starts has ended by then. */
export async function soak(durationMs) {
  const deferred = [];
  try {
    return await perform(await setStage((step) => deferred.unshift(step)), durationMs);
  } finally {
    for (const step of deferred) await step();
  }
}

async function setStage(defer) {
  const home = mkdtempSync(join(tmpdir(), 'steelcap-soak-'));
  defer(() => rmSync(home, { recursive: true, force: true }));
  const peers = await startPeers(defer);
  const settings = settingsFile(home, peers);
  const sample = new Sample(home, { ...OTEL_ENV, LOG_DIR: home });
  defer(() => sample.stop());
  const logs = { [UI]: new Log(home, UI), [SERVICE]: new Log(home, SERVICE) };
  return { peers, settings, sample, logs, load: new Load() };
}

async function perform(stage, durationMs) {
  const { sample, load, logs } = stage;
  const figures = { rounds: 0 };
  try {
    await sample.ready();
    // The warm-up has faults too, so that the code and the buffers which they need are not taken for growth.
    figures.before = await period(stage, figures, durationMs / 3);
    figures.after = await period(stage, figures, (durationMs * 2) / 3);
  } catch (error) {
    figures.error = error.message;
  }
  await load.stop();
  const exit = await sample.stop();

  const [ui, service] = [logs[UI].read(), logs[SERVICE].read()];
  return {
    ...figures,
    ...{ answered: load.answered, failures: load.failures, fallbacks: load.fallbacks },
    ...{ rejections: sample.rejections, stderr: sample.stderr, exit },
    lines: [ui.requests.told, service.requests.picked],
    rotations: { [UI]: ui.rotations, [SERVICE]: service.rotations },
    notices: [...ui.notices, ...service.notices].sort(),
  };
}

/** Load for a time, with as many rounds of faults as fit and at least one. Returns the readings at rest afterwards. */
async function period(stage, figures, durationMs) {
  const { sample, load, peers } = stage;
  const due = performance.now() + durationMs;
  load.start(sample.urls[UI]);
  await until(sightings(stage));
  for (let roundMs = 0; roundMs === 0 || performance.now() + roundMs < due; ) {
    const startedAt = performance.now();
    await playRound(stage);
    roundMs = performance.now() - startedAt;
    console.log(`Round ${++figures.rounds} took ${Math.round(roundMs / 1000)} s`);
  }
  await sleep(Math.max(0, due - performance.now()));
  await load.stop();

  // How many connections a pool keeps is a matter of chance, so for the readings the stand-ins let it keep none.
  for (const peer of Object.values(peers)) peer.keepsAlive = false;
  const readings = await sample.measure();
  for (const peer of Object.values(peers)) peer.keepsAlive = true;
  return readings;
}
