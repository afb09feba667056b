// What the code samples in the docs take for granted.
import type { Express } from 'express';
import type { Logger, Management } from 'steelcap';
import type { NestApplication } from 'steelcap/nest';

declare global {
  const management: Management;
  const app: Express;
  const log: Logger;
  const AppModule: unknown;
  const NestFactory: {
    create(module: unknown, options: object): Promise<NestApplication & Record<'enableShutdownHooks' | 'listen', any>>;
  };
  function fetchPrice(sku: string, signal?: AbortSignal): Promise<number>;
  function listPrice(sku: string): number;
}
