import { compare, measure, show, target } from '../harness.js';

const run = (...args) => measure(new URL('registry.js', import.meta.url), ...args);

for (const balancer of ['random', 'roundRobin', 'leastLoaded']) {
  const times = await compare(['100', '10000'], (size) => run('choose', size, balancer));
  show(`Choosing among one service's instances with ${balancer}`, times, 'ns a request');
  target('10,000 instances over 100', times[10000] / times[100], { atMost: 1.25 });
}

const bySize = await compare(['10', '100', '1000'], (changes) => run('delta', 10_000, changes));
show('A delta of so many changes to a registry of 10,000', bySize, 'ns a change');
target('a change among 1,000 over one among 10', bySize[1000] / bySize[10], { atMost: 1.5 });
target('a change among 10 over one among 1,000', bySize[10] / bySize[1000], { atMost: 1.5 });

const byRegistry = await compare(['100', '10000'], (size) => run('delta', size, 10));
show('A delta of 10 changes to a registry of so many', byRegistry, 'ns a change');
target('10,000 instances over 100', byRegistry[10000] / byRegistry[100], { atMost: 1.5 });
