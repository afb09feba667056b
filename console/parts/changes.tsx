import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Client } from '../data/client.js';
import { span } from '../format.js';
import { Failure, type Receipt, ReceiptNotice, useScope } from './scope.js';

const EXPIRIES = {
  '1 minute': 60,
  '5 minutes': 300,
  '15 minutes': 900,
  '1 hour': 3600,
  '1 day': 86_400,
  'until reset': 0,
};

interface Changes {
  /** Sends a change with the chosen expiry, or a reset with none. */
  send(name: string, body: object, isReset?: boolean): void;
  readonly picker: VNode;
  /** What became of the last change, where the view itself does not show it. */
  readonly outcome: VNode | null;
}

/** What a view needs to change something through an endpoint. A change expires unless the person says otherwise. */
export function useChanges(client: Client, endpoint: string, onChanged: () => void): Changes {
  const [seconds, setSeconds] = useState(900);
  const [outcome, setOutcome] = useState<VNode | null>(null);
  const scope = useScope(client);
  return {
    send(name, body, isReset) {
      setOutcome(null);
      const ttlSeconds = isReset || seconds === 0 ? undefined : seconds;
      client.post<Receipt>(endpoint, `/${encodeURIComponent(name)}${scope.query}`, { ...body, ttlSeconds }).then(
        (receipt) => {
          if (scope.query && receipt) setOutcome(<ReceiptNotice subject={name} receipt={receipt} />);
          onChanged();
        },
        (error) => setOutcome(<Failure text={`${name} was not changed. ${error.message}.`} />),
      );
    },
    picker: (
      <>
        {scope.toggle}
        <label class="inline">
          Changes last
          <select value={seconds} onChange={({ currentTarget }) => setSeconds(Number(currentTarget.value))}>
            {Object.entries(EXPIRIES).map(([label, value]) => (
              <option key={label} value={value}>
                {label}
              </option>
            ))}
          </select>
        </label>
      </>
    ),
    outcome,
  };
}

export function Countdown({ until, client }: { until: string; client: Client }): VNode {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => tick(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  return (
    <time class="countdown" dateTime={until}>
      {span((Date.parse(until) - Date.now() - client.skewMs) / 1000)} left
    </time>
  );
}
