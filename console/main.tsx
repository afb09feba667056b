import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Client, type RequestError } from './data/client.js';
import { Empty } from './parts/status.js';
import { Shell } from './shell.js';
import { SignIn } from './views/sign-in.js';

// The index is found from our own address, so that no mount prefix or proxy can get it wrong.
const segments = location.pathname.split('/').filter(Boolean);
const indexUrl = [location.origin, ...segments.slice(0, -Number(document.body.dataset.depth))].join('/');

type Stage = { client: Client } | { signIn: string } | { failure: string } | undefined;

function App(): VNode | null {
  const [stage, setStage] = useState<Stage>();

  const connect = (authorization?: string): void => {
    new Client(indexUrl, authorization).discover().then(
      (client) => {
        client.onSignedOut = () => setStage({ signIn: 'Your credentials are no longer accepted.' });
        setStage({ client });
      },
      ({ status, message }: RequestError) => {
        if (authorization)
          setStage({ signIn: status === 401 ? 'Those credentials were not accepted.' : `${message}.` });
        else setStage(status === 401 ? { signIn: '' } : { failure: message });
      },
    );
  };
  // The guard may be off, or a proxy or a cookie may already vouch for us.
  useEffect(() => connect(), []);

  if (!stage) return null;
  if ('client' in stage) return <Shell client={stage.client} />;
  if ('signIn' in stage) return <SignIn problem={stage.signIn} onSubmit={connect} />;
  return (
    <main>
      <Empty title={`The index at ${indexUrl} cannot be read`}>{stage.failure}. Reload the page to try again.</Empty>
    </main>
  );
}

document.documentElement.dataset.theme = localStorage.getItem('steelcap-theme') ?? '';
render(<App />, document.body);
