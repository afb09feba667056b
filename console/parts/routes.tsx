import type { VNode } from 'preact';
import type { Route } from '../data/history.js';
import { milliseconds, perSecond, rounded, timeOfDay } from '../format.js';

/** @param hasLog Whether a failure can lead to its lines. */
export function Routes({ routes, hasLog }: { routes: readonly Route[]; hasLog: boolean }): VNode {
  return (
    <section class="card table routes" aria-label="Routes">
      <table>
        <thead>
          <tr>
            {['Route, worst first', 'Rate', 'Errors', 'p99', 'Latest failures'].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {routes.map(({ route, requests, errors, p99Ms, failures, perSecond: rate }) => (
            <tr key={route}>
              <th scope="row">{route}</th>
              <td>{perSecond(rate)}</td>
              <td class={errors > 0 ? 'failing' : undefined}>
                {errors > 0 ? `${errors.toLocaleString('en')} (${rounded((errors * 100) / requests)}%)` : 0}
              </td>
              <td>{milliseconds(p99Ms)}</td>
              <td>
                {failures.map(({ date, status, traceId }) => (
                  <a
                    key={`${date} ${traceId}`}
                    href={hasLog && traceId ? `#logs/${traceId}` : undefined}
                    title={`Answered ${status}`}
                  >
                    {timeOfDay(date)}
                  </a>
                ))}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
