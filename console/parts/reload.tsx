import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Client } from '../data/client.js';
import { Failure, type Receipt, ReceiptNotice, useScope } from './scope.js';

/** Has the settings read again, here or on every instance. */
export function Reload({ client }: { client: Client }): VNode {
  const scope = useScope(client);
  const [outcome, setOutcome] = useState<VNode | null>(null);
  const reload = (): void => {
    setOutcome(null);
    client.post<Receipt>('refresh', scope.query, {}).then(
      (receipt) =>
        setOutcome(
          <ReceiptNotice
            subject="Reload"
            receipt={scope.query && receipt ? receipt : { applied: ['this one'], failed: [] }}
          />,
        ),
      (error) => setOutcome(<Failure text={`${error.message}.`} />),
    );
  };
  return (
    <>
      <div class="actions">
        {scope.toggle}
        <button type="button" onClick={reload}>
          Reload settings
        </button>
      </div>
      {outcome}
    </>
  );
}
