import type { Logger } from 'winston';
import type { Clock } from '../../clock.js';

const POLL_MS = 5;

/** Waits until a winston logger, its transports and the streams inside its file transports hold nothing more. */
export async function drained(logger: Logger, clock: Clock): Promise<void> {
  const streams = (): ({ writableLength?: number; readableLength?: number } | undefined)[] => [
    logger,
    ...logger.transports.flatMap((transport) => [transport, Reflect.get(transport, '_dest')]),
    // The File transport keeps lines here until its file is open. A Stream transport has the user's own stream here.
    ...logger.transports
      .filter((transport) => '_dest' in transport || '_opening' in transport)
      .map((file) => Reflect.get(file, '_stream')),
  ];
  while (streams().some((stream) => stream?.writableLength || stream?.readableLength)) {
    await new Promise<void>((resolve) => clock.after(POLL_MS, resolve));
  }
}
