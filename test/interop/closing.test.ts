import { describe, expect, test } from 'vitest';
import { restarts } from '../../soak/restarts.js';
import { closingScenarios } from '../support/closing.js';
import { findNode, NODES } from './support/package.js';
import { findTool } from './support/tools.js';

describe.each(NODES)('on Node %s', (version) => {
  let found: Promise<string> | undefined;
  const node = () => {
    found ??= findNode(version);
    return found;
  };
  closingScenarios(
    node,
    [false, true].flatMap((isSecure) => [false, true].map((hasHandler) => ({ isSecure, hasHandler }))),
  );
});

test('a rolling restart behind HAProxy loses no request, byte or line', async () => {
  const figures = await restarts(4, findTool('haproxy'));
  expect(figures).toMatchObject({ failures: [], lostLines: 0, restarts: 4 });
  expect([figures.posts > 100, figures.downloadsAcrossRestart > 0]).toEqual([true, true]);
});
