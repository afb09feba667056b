import type { VNode } from 'preact';
import type { Mark } from '../data/history.js';
import { timeOfDay } from '../format.js';
import { MARK_COLOURS } from './chart.js';

/** What the marks on the charts stand for, newest first. */
export function Marks({ marks }: { marks: readonly Mark[] }): VNode {
  return (
    <section class="card marks" aria-label="Events">
      <h2>Events</h2>
      <ol>
        {marks.toReversed().map(({ date, kind, text }) => (
          <li key={`${date} ${text}`}>
            <i style={{ background: MARK_COLOURS[kind] }} /> <time>{timeOfDay(date)}</time> <span>{text}</span>
          </li>
        ))}
      </ol>
    </section>
  );
}
