import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import { expect, vi } from 'vitest';
import type { transport } from 'winston';
import { createManagement } from '../../../index.js';
import { patience } from '../support/eventually.js';
import { outputPath } from '../support/output.js';

export interface LogSetup {
  config?: Record<string, string>;
  transport?(folder: string): transport;
}

/** Starts a service in this process that registers with Admin and logs nothing but numbered lines. */
export async function startNumberedLog(name: string, adminUrl: string, { config, transport }: LogSetup) {
  const root = outputPath(name);
  mkdirSync(root);
  const management = createManagement({
    name,
    root,
    transports: transport ? [transport(root)] : [],
    config: {
      'logging.console.enabled': false,
      'logging.level.steelcap': 'OFF',
      // Admin's menu has a Logging group only if there are two views to put in it.
      'management.endpoints.web.exposure.include': 'health,logfile,loggers',
      'management.security.basic.username': 'admin',
      'management.security.basic.password': randomUUID(),
      'spring.boot.admin.client.url': adminUrl,
      'spring.boot.admin.client.period': '1s',
      ...config,
    },
  });
  await once(management.attach(express().use(management.middleware).listen(0, '127.0.0.1')), 'listening');

  const log = management.logger('shop');
  let written = 0;
  const files = () => readdirSync(root).filter((file) => file.startsWith('app'));
  /** What the files hold, in the order in which it was logged. */
  const lines = () =>
    files()
      .flatMap((file) => readFileSync(join(root, file), 'utf8').match(/.*\n/g) ?? [])
      .map((line) => line.slice(0, -1))
      .sort((a, b) => numberOf(a) - numberOf(b));

  /** Logs in one go, and waits until it is all on disk. */
  async function write(count: number): Promise<void> {
    for (let line = 0; line < count; line++) log.info(`line ${++written}: Grüße, 日本語, 🥾`);
    const numbers = Array.from({ length: written }, (_, index) => index + 1);
    await vi.waitFor(() => expect(lines().map(numberOf)).toEqual(numbers), { ...patience, interval: 20 });
  }

  /** Logs, `batch` lines at a time, until the log has rotated at least this often. */
  async function rotate(times: number, batch: number): Promise<void> {
    const goal = files().length + times;
    while (files().length < goal) await write(batch);
  }

  return { lines, write, rotate, close: management.close };
}

function numberOf(line: string): number {
  return Number(/line (\d+):/.exec(line)?.[1]);
}
