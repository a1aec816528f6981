// node examples/server/main.mjs [FILE]   Serves the molecules of FILE, or a few drugs, on HOST (loopback) and PORT.
import { fingerprintSmiles, readFingerprints } from 'coppice/io';
import { DRUGS } from '../drugs.mjs';
import { createApp } from './app.mjs';

const [file] = process.argv.slice(2);
const { HOST: host = '127.0.0.1', PORT = '3000' } = process.env;

const app = await createApp(() =>
  file ? readFingerprints(file) : fingerprintSmiles(Object.values(DRUGS), { ids: Object.keys(DRUGS) }),
);
console.log(`Listening on ${await app.listen({ host, port: Number(PORT) })}`);
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => app.close());
