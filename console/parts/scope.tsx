import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Client } from '../data/client.js';
import { usePoll } from '../data/use-poll.js';

/** What became of a change that was sent to the fleet. */
export interface Receipt {
  readonly applied: readonly string[];
  readonly failed: readonly { readonly instance: string; readonly reason: string }[];
}

/** The switch between this instance and all of them. It starts off in each view, and is there only with fleet control. */
export function useScope(client: Client): { readonly query: string; readonly toggle: VNode | null } {
  const [isFleet, setIsFleet] = useState(false);
  const hasFleet = client.has('fleet');
  const { data } = usePoll(
    hasFleet ? () => client.get<{ connected: boolean; instances: string[] }>('fleet') : undefined,
    3000,
  );
  return {
    query: isFleet ? '?scope=fleet' : '',
    toggle: hasFleet ? (
      <label class="inline">
        <input type="checkbox" checked={isFleet} onChange={() => setIsFleet(!isFleet)} />
        Every instance {data && `(${data.connected ? data.instances.length : 'broker away'})`}
      </label>
    ) : null,
  };
}

export function ReceiptNotice({ subject, receipt: { applied, failed } }: { subject: string; receipt: Receipt }): VNode {
  const text = `${subject}: applied on ${applied.length} ${applied.length === 1 ? 'instance' : 'instances'}.`;
  if (failed.length > 0) {
    return (
      <Failure text={`${text} Not on ${failed.map(({ instance, reason }) => `${instance} (${reason})`).join(', ')}.`} />
    );
  }
  return (
    <p class="notice outcome" role="status" title={applied.join('\n')}>
      {text}
    </p>
  );
}

export function Failure({ text }: { text: string }): VNode {
  return (
    <p class="notice outcome bad" role="alert">
      {text}
    </p>
  );
}
