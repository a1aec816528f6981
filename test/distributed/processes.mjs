// A Redis of one's own on loopback, and worker processes, for tests and benchmarks.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../bin/coppice.js', import.meta.url));

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
export const NO_REDIS = 'needs redis-server on the PATH';

const running = new Set();

/** A child process whose lines can be waited for. */
function launch(command, args, options, stream) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const lines = [];
  const reader = createInterface({ input: child[stream] }).on('line', (line) => lines.push(line));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal }));
  const own = {
    child,
    lines,
    ended,
    async says(pattern) {
      while (!lines.some((line) => pattern.test(line))) {
        const next = await Promise.race([once(reader, 'line'), ended]);
        if (!Array.isArray(next)) throw new Error(`${command} ended without saying ${pattern}:\n${lines.join('\n')}`);
      }
    },
    kill(signal = 'SIGKILL') {
      child.kill(signal);
      return ended;
    },
  };
  running.add(own);
  ended.then(() => running.delete(own));
  return own;
}

/** Ends every process that this module started. */
export const killAll = () => Promise.all([...running].map((each) => each.kill()));

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((done) => probe.close(done));
  return port;
}

/** It writes to `folder` only when told to SAVE, and `start` then brings that state back. */
export async function startRedis(folder, ...settings) {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', port, '--dir', folder, '--dbfilename', `${port}.rdb`, '--save', ''];
  let server;
  const start = () => {
    server = launch('redis-server', [...args, ...settings].map(String), {}, 'stdout');
    return server.says(/Ready to accept connections/);
  };
  await start();
  return {
    url: `redis://127.0.0.1:${port}`,
    start,
    kill: () => server.kill(),
  };
}

/** Runs the command line, and keeps what it says on standard error. `preload` is a script to run first. */
export function coppice(args, { preload, ...options } = {}) {
  return launch(process.execPath, [...(preload ? ['--require', preload] : []), BIN, ...args], options, 'stderr');
}

/** Resolves once it takes tasks. `tasks()` gives `{ job, task, seconds }` for each that it has done. */
export async function startWorkerProcess(args, options) {
  const worker = coppice(['worker', '--json', '--threads', '1', ...args], options);
  await worker.says(/"queue":/);
  const tasks = () => worker.lines.filter((line) => line.includes('"task":')).map((line) => JSON.parse(line).summary);
  return { ...worker, tasks };
}
