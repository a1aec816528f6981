import { execFile } from 'node:child_process';
import { projectPath } from './files.js';

/** Runs a script of the project in a process of its own. A hang ends as the signal SIGKILL. */
export function runScript(script, ...args) {
  return new Promise((resolve) => {
    const options = { timeout: 110_000, killSignal: 'SIGKILL' };
    execFile(process.execPath, ['--expose-gc', projectPath(script), ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, signal: error?.signal ?? null, stdout, stderr }),
    );
  });
}
