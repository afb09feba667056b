// What shedding costs while it sheds nothing. It is switched within one process, because two differ by more than that.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch, median, ROUNDS, reply, scratchFolder } from '../harness.js';
import { cpuOf, openClient } from '../http/client.js';

const PER_TURN = 960;

/** The throughput with it on, over that with it off. */
export async function idleRatio() {
  const folder = scratchFolder();
  const child = launch(new URL('../http/server.cjs', import.meta.url), ['steelcap', folder]);
  const port = await reply(child);
  const client = await openClient(port);

  const turn = async (isOn, requests) => {
    writeFileSync(join(folder, 'application.properties'), `management.overload.enabled=${isOn}`);
    const headers = { authorization: 'Bearer a-token' };
    await (await fetch(`http://127.0.0.1:${port}/actuator/refresh`, { method: 'POST', headers })).text();
    await client.send('/plain/A-1001', PER_TURN / 2);
    const before = await cpuOf(child);
    await client.send('/plain/A-1001', requests);
    return (await cpuOf(child)) - before;
  };

  for (const isOn of [true, false, true]) await turn(isOn, 16_000);
  const ratios = [];
  while (ratios.length < ROUNDS * 50) {
    const isOnFirst = ratios.length % 2 === 0;
    const ratio = (await turn(isOnFirst, PER_TURN)) / (await turn(!isOnFirst, PER_TURN));
    ratios.push(isOnFirst ? 1 / ratio : ratio);
  }
  client.close();
  child.kill();
  return median(ratios);
}
