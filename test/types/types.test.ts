import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { projectPath } from '../support/files.js';

// The built declarations are checked too, so a public type that names a stripped internal one fails here.
it('accepts and refuses what contract.ts says', () => {
  const args = [projectPath('node_modules/typescript/bin/tsc'), '--project', projectPath('test/types')];
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
}, 120_000);
