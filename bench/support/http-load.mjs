// The example server in a process of its own, and clients so lean that they leave it most of the machine.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../examples/server/main.mjs', import.meta.url));

/** Serves the molecules of `file` on loopback while `use(port)` runs. */
export async function withExampleServer(file, use) {
  const env = { ...process.env, HOST: '127.0.0.1', PORT: '0' };
  const server = spawn(process.execPath, [MAIN, file], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const [said] = await Promise.race([once(server.stdout, 'data'), once(server, 'exit')]);
    const [, port] = /:(\d+)$/m.exec(said) ?? [];
    if (!port) throw new Error('The example server did not start');
    return await use(Number(port));
  } finally {
    server.kill('SIGKILL');
  }
}

/** One kept-alive connection, with one request under way at a time. */
export async function openClient(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  await once(socket, 'connect');
  let [text, waiting] = ['', undefined];
  socket.on('error', (error) => waiting?.reject(error));
  socket.on('data', (chunk) => {
    text += chunk;
    const start = text.indexOf('\r\n\r\n') + 4;
    if (start < 4 || text.length < start + Number(/content-length: (\d+)/i.exec(text)[1])) return;
    waiting.resolve({ status: Number(text.slice(9, 12)), body: text.slice(start) });
    text = '';
  });
  return {
    get: (path) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
      }),
    close: () => socket.destroy(),
  };
}

/** Has `clients` ask for `paths` in turn for `seconds`. `check(i, answer)` sees each answer. Times are in seconds. */
export async function load(port, { paths, clients, seconds, check }) {
  const connections = await Promise.all(Array.from({ length: clients }, () => openClient(port)));
  const [times, start] = [[], performance.now()];
  let next = 0;
  const ask = async (client) => {
    for (let sent = performance.now(); sent < start + 1000 * seconds; sent = performance.now()) {
      const i = next++ % paths.length;
      check(i, await client.get(paths[i]));
      times.push((performance.now() - sent) / 1000);
    }
    client.close();
  };
  await Promise.all(connections.map(ask));
  const rate = times.length / ((performance.now() - start) / 1000);
  return { rate, p99: Float64Array.from(times).sort()[Math.floor(0.99 * times.length)] };
}
