// A program written against a release keeps working. If this fails, bring the name back: never edit the record.
import { expect, it } from 'vitest';
import { projectPath } from '../support/files.js';
import { missingFrom, readRecord, surfaceOf } from './surface.mjs';

/** What the released types let through, though every such call failed when it ran: `kmeans({ kind: 'any' }, …)`. */
const NEVER_WORKED = ['coppice kmeans(0): kind'];

it('has every released export, member, option, default, command, flag and column', async () => {
  const record = readRecord();
  expect(Object.keys(record).length).toBeGreaterThan(500);
  expect(missingFrom(await surfaceOf(projectPath()), record)).toEqual(NEVER_WORKED);
}, 300_000);
