import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';
import type { Mark } from '../data/history.js';
import { timeOfDay } from '../format.js';

/** A canvas cannot use the page's colours, so these are ones that read on light and on dark. */
const [INK, GRID] = ['#808b9c', 'rgba(128, 139, 156, 0.16)'];
const HEIGHT = 104;
const MIN_SPAN_SECONDS = 30;

export const MARK_COLOURS = { level: '#4c82f7', circuit: '#ec5560', reload: '#808b9c', shedding: '#dd8d1f' };

interface Line {
  readonly name?: string;
  readonly colour: string;
  readonly values: (number | null)[];
}

interface ChartProps {
  readonly title: string;
  /** In seconds since the epoch. */
  readonly times: number[];
  readonly lines: readonly Line[];
  readonly marks: readonly Mark[];
  readonly format: (value: number) => string;
  /** The axis's steps, where round decimal numbers would not be round once formatted. */
  readonly steps?: number[] | undefined;
}

/** Figures over time. The headline is the latest values, or those under the pointer. */
export function Chart({ title, times, lines, marks, format, steps }: ChartProps): VNode {
  const marked = useRef(marks);
  marked.current = marks;
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot | undefined>(undefined);
  const [pointed, setPointed] = useState<number | null | undefined>(null);

  useEffect(() => {
    const element = holder.current as HTMLDivElement;
    const axis = { stroke: INK, font: '11px system-ui, sans-serif', ticks: { show: false } };
    const options: UPlot.Options = {
      width: element.clientWidth,
      height: HEIGHT,
      padding: [8, 22, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      scales: {
        x: { range: (_, first, last) => [Math.min(first, last - MIN_SPAN_SECONDS), last] },
        y: { range: (_, _min, max) => [0, max * 1.2 || 1] },
      },
      axes: [
        {
          ...axis,
          size: 24,
          space: 90,
          grid: { show: false },
          values: (_, ticks) => ticks.map((tick) => timeOfDay(tick * 1000)),
        },
        {
          ...axis,
          size: 58,
          space: 28,
          incrs: steps,
          grid: { stroke: GRID, width: 1 },
          values: (_, ticks) => ticks.map(format),
        },
      ],
      series: [
        {},
        ...lines.map(({ colour }) => ({ stroke: colour, fill: `${colour}1f`, width: 1.5, points: { show: false } })),
      ],
      hooks: {
        setCursor: [({ cursor }) => setPointed(cursor.idx)],
        draw: [(drawn) => drawMarks(drawn, marked.current)],
      },
    };
    const made = new UPlot(options, [[], ...lines.map(() => [])], element);
    plot.current = made;
    const resizes = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    return () => {
      resizes.disconnect();
      made.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setData([times, ...lines.map(({ values }) => values)]), [times, lines]);

  return (
    <figure class="card chart">
      <figcaption>
        <span>{title}</span>
        {lines.map(({ name, colour, values }) => {
          const shown = values.at(pointed ?? -1);
          return (
            <strong key={colour}>
              {name && <small style={{ color: colour }}>{name} </small>}
              {typeof shown === 'number' ? format(shown) : '–'}
            </strong>
          );
        })}
      </figcaption>
      <div ref={holder} />
    </figure>
  );
}

function drawMarks(plot: UPlot, marks: readonly Mark[]): void {
  const { ctx, bbox } = plot;
  for (const { date, kind } of marks) {
    const x = Math.round(plot.valToPos(date / 1000, 'x', true));
    if (!(x >= bbox.left && x <= bbox.left + bbox.width)) continue;
    ctx.fillStyle = `${MARK_COLOURS[kind]}99`;
    ctx.fillRect(x, bbox.top, devicePixelRatio, bbox.height);
    ctx.fillStyle = MARK_COLOURS[kind];
    ctx.fillRect(x - 2 * devicePixelRatio, bbox.top, 5 * devicePixelRatio, 5 * devicePixelRatio);
  }
}
