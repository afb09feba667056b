import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

interface SignInProps {
  readonly problem: string;
  readonly onSubmit: (authorization: string) => void;
}

export function SignIn({ problem, onSubmit }: SignInProps): VNode {
  const [usesToken, setUsesToken] = useState(false);

  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    // `btoa` takes bytes, and a password may be any text.
    const pair = new TextEncoder().encode(`${form.get('username')}:${form.get('password')}`);
    onSubmit(usesToken ? `Bearer ${String(form.get('token')).trim()}` : `Basic ${btoa(String.fromCharCode(...pair))}`);
  };

  return (
    <form class="card sign-in" onSubmit={submit}>
      <h1 class="brand">Steelcap</h1>
      <p>Sign in with this service's management credentials.</p>
      <div class="levels">
        <button type="button" aria-pressed={!usesToken} onClick={() => setUsesToken(false)}>
          Password
        </button>
        <button type="button" aria-pressed={usesToken} onClick={() => setUsesToken(true)}>
          Bearer token
        </button>
      </div>
      {usesToken ? (
        <label>
          Token <input key="token" name="token" type="password" autocomplete="off" required />
        </label>
      ) : (
        <>
          <label>
            User name <input name="username" autocomplete="username" required />
          </label>
          <label>
            Password <input name="password" type="password" autocomplete="current-password" required />
          </label>
        </>
      )}
      {problem && (
        <p class="notice bad" role="alert">
          {problem}
        </p>
      )}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}
