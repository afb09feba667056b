import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { LogLine } from '../data/log-line.js';

/** Must match `.line` in the styles. */
const ROW_PX = 22;
const SPARE_ROWS = 10;

interface LogListProps {
  readonly lines: readonly LogLine[];
  /** Set for lines that may be from any day. */
  readonly hasDays: boolean;
  readonly onTrace: (traceId: string) => void;
}

/** Draws only the rows in view, so the number of lines does not matter. It follows the end until scrolled away from it. */
export function LogList({ lines, hasDays, onTrace }: LogListProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const shown = useRef(lines);
  const [view, setView] = useState({ top: 0, isAtEnd: true });

  const measure = (): void => {
    const { scrollTop, scrollHeight, clientHeight } = box.current as HTMLDivElement;
    setView({ top: scrollTop, isAtEnd: scrollHeight - scrollTop - clientHeight < ROW_PX });
  };
  const scrollTo = (top: number): void => {
    (box.current as HTMLDivElement).scrollTop = top;
    measure();
  };

  useLayoutEffect(() => {
    // When old lines are dropped or the filter changes, the line being read stays where it is.
    const reading = shown.current[Math.floor(view.top / ROW_PX)]?.id ?? 0;
    const index = view.isAtEnd ? -1 : lines.findIndex(({ id }) => id >= reading);
    shown.current = lines;
    scrollTo(index < 0 ? lines.length * ROW_PX : index * ROW_PX + (view.top % ROW_PX));
  }, [lines]);

  const first = Math.max(0, Math.floor(view.top / ROW_PX) - SPARE_ROWS);
  const rows = lines.slice(first, first + Math.ceil(innerHeight / ROW_PX) + 2 * SPARE_ROWS);
  return (
    <div class={hasDays ? 'card log days' : 'card log'}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard. */}
      <section ref={box} class="lines" aria-label="Log lines" tabIndex={0} onScroll={measure}>
        <div style={{ height: `${lines.length * ROW_PX}px`, paddingTop: `${first * ROW_PX}px` }}>
          {rows.map(({ id, time, level, logger, traceId, message, head }) => (
            <div key={id} class="line" data-level={(head ?? { level }).level}>
              <time title={time}>{time.slice(hasDays ? 5 : 11, 23).replace('T', ' ')}</time>
              <span class="level">{level}</span>
              <span class="logger" title={logger}>
                {logger}
              </span>
              <span class="trace">
                {traceId && (
                  <button type="button" title={`Show the lines of trace ${traceId}`} onClick={() => onTrace(traceId)}>
                    {traceId.slice(0, 8)}
                  </button>
                )}
              </span>
              <span class="message">{message}</span>
            </div>
          ))}
        </div>
      </section>
      {!view.isAtEnd && (
        <button type="button" class="primary to-end" onClick={() => scrollTo(lines.length * ROW_PX)}>
          Jump to latest
        </button>
      )}
    </div>
  );
}
