import { measure, show, target } from '../harness.js';

const { times, pauseMs, growthMB } = await measure(new URL('search.js', import.meta.url));
show('One line in 1 GB of log', times, 'ms');
target('a trace id over grep', times.traceId / times['grep -F'], { atMost: 3 });
target('ms of the longest pause of the event loop', pauseMs, { atMost: 20 });
target('MB of memory gained during a search', growthMB, { atMost: 50 });

const kB = await measure(new URL('memory.js', import.meta.url));
show("The console's history", { 'at every bound': kB }, 'kB');
target('kB held', kB, { atMost: 1000 });
