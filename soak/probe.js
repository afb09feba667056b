// Loaded into the sample's process, before the sample, to measure it from inside.
import { createHook } from 'node:async_hooks';
import dns from 'node:dns';
import { readdirSync } from 'node:fs';
import { isIP } from 'node:net';
import { inspect } from 'node:util';
import { getHeapSpaceStatistics } from 'node:v8';

// Node's own list of active resources leaves out unreferenced timers and sockets, and most of ours are.
const timers = new Set();
let marked = [];
createHook({
  init: (id, type) => type === 'Timeout' && timers.add(id),
  destroy: (id) => timers.delete(id),
}).enable();

/** Machine code is left out: it grows for as long as V8 finds something to optimise. */
function heapBytes() {
  globalThis.gc();
  const spaces = getHeapSpaceStatistics().filter(({ space_name }) => !space_name.startsWith('code'));
  return spaces.reduce((sum, space) => sum + space.space_used_size, process.memoryUsage().arrayBuffers);
}

// A service that is missing from the registry would be asked of DNS, and nothing here may leave the machine.
const { lookup } = dns;
dns.lookup = (host, ...rest) => {
  if (isIP(host)) return lookup(host, ...rest);
  process.nextTick(rest.at(-1), Object.assign(new Error(`${host} is not looked up`), { code: 'ENOTFOUND' }));
};

process.on('unhandledRejection', (reason) => process.send({ rejection: inspect(reason) }));
process.on('message', (request) => {
  if (request === 'mark') {
    marked = [...timers];
    return;
  }
  const reading = {
    heapBytes: heapBytes(),
    descriptors: readdirSync('/dev/fd').length,
    timers: timers.size,
    lastingTimers: marked.filter((id) => timers.has(id)).length,
  };
  process.send({ reading });
});
// The sample must not outlive a run that was killed, and the channel must not keep it alive.
process.on('disconnect', () => process.exit(1));
process.channel.unref();
