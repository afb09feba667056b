import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';

/** A canvas cannot use the page's colours, so these are ones that read on light and on dark. */
const [INK, GRID] = ['#808b9c', 'rgba(128, 139, 156, 0.16)'];
const HEIGHT = 132;
const MIN_SPAN_SECONDS = 30;

interface ChartProps {
  readonly title: string;
  readonly colour: string;
  readonly times: number[];
  readonly values: (number | null)[];
  readonly format: (value: number) => string;
  /** The axis's steps, where round decimal numbers would not be round once formatted. */
  readonly steps?: number[];
}

/** One figure over time. Its headline is the latest value, or the one under the pointer. */
export function Chart({ title, colour, times, values, format, steps }: ChartProps): VNode {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot | undefined>(undefined);
  const [pointed, setPointed] = useState<number | null | undefined>(null);

  useEffect(() => {
    const element = holder.current as HTMLDivElement;
    const axis = { stroke: INK, font: '11px system-ui, sans-serif', ticks: { show: false } };
    const options: UPlot.Options = {
      width: element.clientWidth,
      height: HEIGHT,
      padding: [8, 8, 0, 0],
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
          values: (_, ticks) => ticks.map((tick) => new Date(tick * 1000).toLocaleTimeString('en-GB')),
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
      series: [{}, { stroke: colour, fill: `${colour}1f`, width: 2, points: { show: false } }],
      hooks: { setCursor: [({ cursor }) => setPointed(cursor.idx)] },
    };
    const made = new UPlot(options, [[], []], element);
    plot.current = made;
    const resizes = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    return () => {
      resizes.disconnect();
      made.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setData([times, values]), [times, values]);

  const shown = values.at(pointed ?? -1);
  return (
    <figure class="card chart">
      <figcaption>
        {title} <strong>{typeof shown === 'number' ? format(shown) : '–'}</strong>
      </figcaption>
      <div ref={holder} />
    </figure>
  );
}
