// What the code samples in the docs take for granted.
import type { Express } from 'express';
import type { Logger, Management } from 'steelcap';

declare global {
  const management: Management;
  const app: Express;
  const log: Logger;
  function fetchPrice(sku: string, signal?: AbortSignal): Promise<number>;
  function listPrice(sku: string): number;
}
