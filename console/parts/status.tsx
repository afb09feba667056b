import type { ComponentChildren, VNode } from 'preact';
import { RequestError } from '../data/client.js';
import { sentence } from '../format.js';

const TONES: Record<string, string> = { UP: 'good', CLOSED: 'good', DOWN: 'bad', OPEN: 'bad', FORCED_OPEN: 'bad' };

/** A health status or a circuit's state, in words as well as in colour. */
export function Badge({ state }: { state: string }): VNode {
  return <span class={`badge ${TONES[state] ?? 'wary'}`}>{sentence(state)}</span>;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function NotExposed({ id }: { id: string }): VNode {
  return (
    <Empty title={`The ${id} endpoint is not exposed`}>
      Add <code>{id}</code> to <code>management.endpoints.web.exposure.include</code>.
    </Empty>
  );
}

/** A reading that has failed and will be tried again. */
export function Trouble({ error, isStale }: { error: Error | undefined; isStale: boolean }): VNode | null {
  if (!error) return null;
  const isUnreachable = error instanceof RequestError && [0, 502, 503, 504].includes(error.status);
  return (
    <p class={`notice ${isUnreachable ? 'wary' : 'bad'}`} role="status">
      <strong>{isUnreachable ? 'Reconnecting…' : 'Cannot be shown.'}</strong> {error.message}.
      {isStale && ' What you see is from before.'}
    </p>
  );
}
