import type { Thread, Threads } from '../src/diagnostics/threads.js';
import { type Endpoint, Reply } from './support/endpoint.js';

export function threaddumpEndpoint(threads: Threads): Endpoint {
  const stateOf = ({ isBusy }: Thread): string => (isBusy ? 'RUNNABLE' : 'WAITING');
  return {
    id: 'threaddump',
    permissions: 'full',
    routes: {
      'GET /': ({ headers }) => {
        const [list, activeResources] = [threads.list(), threads.resources()];
        if (headers.accept?.startsWith('text/plain')) {
          const lines = [
            ...list.map(
              (thread) => `"${thread.name}" #${thread.id} ${stateOf(thread)}, idle for ${thread.idleMs} ms in all`,
            ),
            '\nActive resources:',
            ...Object.entries(activeResources).map(([kind, count]) => `  ${kind}: ${count}`),
          ];
          return new Reply(200, `${lines.join('\n')}\n`);
        }
        return {
          // The only stack that could be taken is this handler's own. A CPU profile shows where the time goes.
          threads: list.map((thread) => ({
            threadId: thread.id,
            threadName: thread.name,
            threadState: stateOf(thread),
            waitedTime: thread.idleMs,
            stackTrace: [],
          })),
          activeResources,
        };
      },
    },
  };
}
