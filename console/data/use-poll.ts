import { useEffect, useRef, useState } from 'preact/hooks';

export interface Polled<Data> {
  /** The last good reading, which stays through a failure. */
  readonly data: Data | undefined;
  readonly error: Error | undefined;
  refresh(): void;
}

/** Reads at once and then every `periodMs`, for as long as the component lives. Without `read`, it does nothing. */
export function usePoll<Data>(read: (() => Promise<Data>) | undefined, periodMs: number): Polled<Data> {
  const [state, setState] = useState<{ data?: Data; error?: Error }>({});
  const [run, setRun] = useState(0);
  const latest = useRef(read);
  latest.current = read;

  useEffect(() => {
    let timer: number | undefined;
    let isLive = true;
    const poll = async (): Promise<void> => {
      try {
        const data = await latest.current?.();
        if (isLive) setState({ data });
      } catch (error) {
        if (isLive) setState(({ data }) => ({ data, error: error as Error }));
      }
      if (isLive) timer = setTimeout(poll, periodMs);
    };
    if (latest.current) void poll();
    return () => {
      isLive = false;
      clearTimeout(timer);
    };
  }, [periodMs, run, read === undefined]);

  return { data: state.data, error: state.error, refresh: () => setRun((count) => count + 1) };
}
