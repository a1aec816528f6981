// node examples/server/main.mjs [FILE]   Serves the molecules of FILE, or a few drugs, on HOST (loopback) and PORT.
// The vectors start as the saved CoverTree that VECTORS names, or else empty.
import { CoverTree, load } from 'coppice';
import { fingerprintSmiles, readFingerprints } from 'coppice/io';
import { DRUGS } from '../drugs.mjs';
import { createApp } from './app.mjs';

const GRACE_MS = 3000;

const [file] = process.argv.slice(2);
const { HOST: host = '127.0.0.1', PORT = '3000', VECTORS } = process.env;

const tree = VECTORS ? await load(VECTORS) : undefined;
if (tree && !(tree instanceof CoverTree)) throw new Error(`${VECTORS} holds a ${tree.kind}, not an index of vectors`);

const app = await createApp(
  () => (file ? readFingerprints(file) : fingerprintSmiles(Object.values(DRUGS), { ids: Object.keys(DRUGS) })),
  { vectors: { tree } },
);
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    // Requests under way get their answers, but a client that never finishes its request must not hold up the end.
    setTimeout(() => app.server.closeAllConnections(), GRACE_MS).unref();
    app.close();
  });
}
console.log(`Listening on ${await app.listen({ host, port: Number(PORT) })}`);
