import { compare, measure, show, target } from '../harness.js';

const ALL = ['steelcap', 'opossum', 'cockatiel'];

async function scenario(title, name, inFlight, contenders = ALL) {
  const times = await compare(contenders, (each) =>
    measure(new URL('calls.js', import.meta.url), each, name, inFlight),
  );
  show(`${title}, ${inFlight} in flight`, times, 'ns a call');
  return times;
}

for (const inFlight of [1, 1000]) {
  const inside = await scenario('Inside a request', 'request', inFlight, ['steelcap', 'opossum']);
  target('times opossum', inside.opossum / inside.steelcap, { atLeast: 1.5 });

  const success = await scenario('A successful call', 'success', inFlight);
  target('times opossum', success.opossum / success.steelcap, { atLeast: 2 });
  target('times cockatiel', success.cockatiel / success.steelcap, { atLeast: 20 });

  const signal = await scenario('Work that reads its signal', 'signal', inFlight, ['steelcap', 'cockatiel']);
  target('times cockatiel', signal.cockatiel / signal.steelcap, { atLeast: 2 });

  const open = await scenario('An open circuit with a fallback', 'open', inFlight);
  target('times the faster peer', Math.min(open.opossum, open.cockatiel) / open.steelcap, { atLeast: 8 });
}

const { growthKiB, idleTimers, ticks } = await measure(new URL('footprint.js', import.meta.url));
show('One stream tick for 1,000 commands', ticks, 'ms');
target('20 clients over 1', ticks['20 clients'] / ticks['1 client'], { atMost: 1.5 });
target('KiB of heap gained over 10 million calls', growthKiB, { atMost: 512 });
target('timers made for 1,000 idle commands', idleTimers, { atMost: 0 });
