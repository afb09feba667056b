import { measure, median, ROUNDS, show, target } from '../harness.js';

const rounds = [];
while (rounds.length < ROUNDS * 7) {
  const start = (name) => measure(new URL('server.cjs', import.meta.url), name);
  rounds.push({ bare: await start('bare'), steelcap: await start('steelcap') });
}
const each = (figure) =>
  Object.fromEntries(['steelcap', 'bare'].map((name) => [name, median(rounds.map((round) => round[name][figure]))]));

show('From starting the process to listening, with every endpoint exposed', each('ms'), 'ms');
target('over bare Express', median(rounds.map(({ bare, steelcap }) => steelcap.ms / bare.ms)), { atMost: 1.5 });
show('Resident memory by then', each('mb'), 'MB');
target('more than bare Express', each('mb').steelcap - each('mb').bare, { atMost: 12 });
