import type { VNode } from 'preact';

/** The shape of a short history, stretched to its box. */
export function Sparkline({ values, label }: { values: readonly number[]; label: string }): VNode {
  const top = Math.max(...values) * 1.15 || 1;
  const drawn = values.length === 1 ? [...values, ...values] : values;
  const points = drawn
    .map((value, index) => `${(index * 100) / (drawn.length - 1)},${29 - (value / top) * 28}`)
    .join(' ');
  return (
    <svg class="sparkline" viewBox="0 0 100 30" preserveAspectRatio="none" role="img" aria-label={label}>
      <polygon points={`0,30 ${points} 100,30`} />
      <polyline points={points} />
    </svg>
  );
}
