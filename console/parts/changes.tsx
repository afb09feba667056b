import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Client } from '../data/client.js';
import { span } from '../format.js';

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
  readonly failure: VNode | null;
}

/** What a view needs to change something through an endpoint. A change expires unless the person says otherwise. */
export function useChanges(client: Client, endpoint: string, onChanged: () => void): Changes {
  const [seconds, setSeconds] = useState(900);
  const [problem, setProblem] = useState('');
  return {
    send(name, body, isReset) {
      setProblem('');
      const ttlSeconds = isReset || seconds === 0 ? undefined : seconds;
      client
        .post(endpoint, name, { ...body, ttlSeconds })
        .then(onChanged, (error) => setProblem(`${name} was not changed. ${error.message}.`));
    },
    picker: (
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
    ),
    failure: problem ? (
      <p class="notice bad" role="alert">
        {problem}
      </p>
    ) : null,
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
