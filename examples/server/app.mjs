// A similarity and prediction service. A rebuilt library is swapped in while requests go on, and none is dropped.
import { butina, CoppiceError, TanimotoIndex } from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import Fastify from 'fastify';
import { vectorRoutes } from './vectors.mjs';

const STATUS = {
  QUEUE_FULL: 503,
  MEMORY_LIMIT: 413,
  INVALID_INPUT: 400,
  INVALID_OPTION: 400,
  INCOMPATIBLE: 400,
  PARSE_ERROR: 400,
  TIME_LIMIT: 422,
};

const querySchema = {
  type: 'object',
  properties: {
    smiles: { type: 'string', minLength: 1, maxLength: 2000 },
    hex: { type: 'string', pattern: '^([0-9a-fA-F]{2})+$' },
    threshold: { type: 'number', minimum: 0, maximum: 1 },
    k: { type: 'integer', minimum: 1, maximum: 1000, default: 10 },
  },
  oneOf: [{ required: ['smiles'] }, { required: ['hex'] }],
};

/** One version of the library. It is freed when its last user, be that the service or a request, lets go. */
async function buildVersion(fps, number) {
  const [index, model] = await Promise.all([TanimotoIndex.build(fps), butina(fps, { threshold: 0.35 })]);
  let users = 1;
  return {
    number,
    index,
    model,
    hold: () => users++,
    letGo() {
      if (--users === 0) for (const held of [index, model]) held.dispose();
    },
  };
}

/**
 * `readLibrary` resolves to the Fingerprints to serve. It is called at the start, and for each `POST /rebuild`.
 * `vectors` are the options of `vectorRoutes`, and the others are Fastify's.
 */
export async function createApp(readLibrary, { vectors = {}, ...options } = {}) {
  const app = Fastify({ routerOptions: { maxParamLength: 2400 }, ...options });
  let current = await buildVersion(await readLibrary(), 1);
  let rebuilding;

  // A request keeps to the version that it began with, for it awaits more than once.
  const withQuery =
    (answer) =>
    async ({ query }, reply) => {
      const version = current;
      version.hold();
      try {
        const gone = new AbortController();
        reply.raw.once('close', () => reply.raw.writableFinished || gone.abort());
        const { signal } = gone;
        const { type, bits } = version.index;
        const fingerprint = query.hex
          ? Buffer.from(query.hex, 'hex')
          : await fingerprintSmiles(query.smiles, { type, bits, signal });
        return { version: version.number, ...(await answer(version, fingerprint, query, signal)) };
      } finally {
        version.letGo();
      }
    };

  const search = withQuery(async ({ index }, fingerprint, { threshold, k }, signal) => {
    const { indices, scores } = await index.search(fingerprint, { threshold, k, signal });
    return { hits: Array.from(indices, (row, i) => ({ id: index.idAt(row), score: scores[i] })) };
  });
  const predict = withQuery(({ index, model }, fingerprint) => {
    const cluster = model.predictOne(fingerprint);
    return { cluster, centroid: cluster < 0 ? null : index.idAt(model.centroids[cluster]) };
  });
  async function rebuild() {
    const old = current;
    current = await buildVersion(await readLibrary(), old.number + 1);
    old.letGo();
    return { version: current.number, rows: current.index.size };
  }

  app.get('/search', { schema: { querystring: querySchema } }, search);
  app.get('/predict', { schema: { querystring: querySchema } }, predict);
  // Requests that come during a rebuild share it. If it fails, the old version goes on serving.
  app.post('/rebuild', () => {
    rebuilding ??= rebuild().finally(() => {
      rebuilding = undefined;
    });
    return rebuilding;
  });
  app.setErrorHandler((error, request, reply) => {
    // What goes wrong in a rebuild is the fault of the file, and not of the request.
    const status =
      error instanceof CoppiceError && request.routeOptions.url !== '/rebuild' ? STATUS[error.code] : error.statusCode;
    reply.code(status ?? 500).send({ code: error.code, message: error.message });
  });
  // Closing drops only the connections that are idle then. The others would be kept alive after their answers.
  let closing = false;
  app.addHook('preClose', async () => {
    closing = true;
  });
  app.addHook('onSend', async (_request, reply) => {
    if (closing) reply.header('connection', 'close');
  });
  app.addHook('onClose', async () => current.letGo());
  app.register(vectorRoutes, vectors);
  return app;
}
