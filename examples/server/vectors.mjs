// Routes that add, delete and search vectors by their ids. Searches go on while the index changes.
import { CoverTree } from 'coppice';

const vector = { type: 'array', minItems: 1, items: { type: 'number' } };
const id = { type: 'string', minLength: 1, maxLength: 200 };

const addBody = {
  type: 'object',
  required: ['ids', 'vectors'],
  properties: { ids: { type: 'array', items: id }, vectors: { type: 'array', minItems: 1, items: vector } },
};

const searchBody = {
  type: 'object',
  required: ['vector'],
  properties: {
    vector,
    k: { type: 'integer', minimum: 1, maximum: 1000, default: 10 },
    radius: { type: 'number', minimum: 0 },
    exclude: { type: 'array', maxItems: 1000, items: id },
  },
};

const BODY_LIMIT = 16 << 20;

const refusal = (statusCode, code, message) => Object.assign(new Error(message), { statusCode, code });

/** Fastify would turn a null, which is what JSON makes of NaN, into 0 before it checks the schema. */
async function requireNumbers({ body }) {
  const vectors = [body?.vector, ...(Array.isArray(body?.vectors) ? body.vectors : [])].filter(Array.isArray);
  if (vectors.some((values) => values.some((value) => typeof value !== 'number')))
    throw refusal(400, 'INVALID_INPUT', 'A vector holds something other than a number');
}

/** A Fastify plugin. It serves `tree`, or else starts empty and takes its width from the first vectors that it is given. */
export async function vectorRoutes(app, { tree, metric = 'cosine' }) {
  // A change looks ids up and then acts on their rows, so changes take turns.
  let changes = Promise.resolve();
  function inTurn(change) {
    const done = changes.then(change);
    changes = done.catch(() => {});
    return done;
  }
  const rowsOf = async (ids) =>
    (await Promise.all(ids.map((each) => tree?.rowOf(each)))).filter((row) => row !== undefined);

  const taking = (body) => ({ schema: { body }, bodyLimit: BODY_LIMIT, preValidation: requireNumbers });

  // An id that is there already gets the new vector. The old one goes last, so a bad batch changes nothing.
  app.post('/vectors', taking(addBody), ({ body: { ids, vectors } }) =>
    inTurn(async () => {
      if (new Set(ids).size < ids.length) throw refusal(400, 'INVALID_INPUT', 'The ids of one batch must differ');
      const rows = vectors.map((values) => Float32Array.from(values));
      const replaced = await rowsOf(ids);
      if (tree) await tree.add(rows, { ids });
      else tree = await CoverTree.build(rows, { ids, metric });
      if (replaced.length > 0) await tree.remove(replaced);
      return { added: ids.length - replaced.length, replaced: replaced.length, size: tree.size };
    }),
  );

  app.delete('/vectors/:id', ({ params }) =>
    inTurn(async () => {
      const rows = await rowsOf([params.id]);
      if (rows.length === 0) throw refusal(404, 'NOT_FOUND', `No vector has the id ${JSON.stringify(params.id)}`);
      return { removed: await tree.remove(rows), size: tree.size };
    }),
  );

  app.post('/vectors/search', taking(searchBody), async ({ body: { vector, k, radius, exclude } }) => {
    if (!tree) return { hits: [] };
    const excluded = await rowsOf(exclude ?? []);
    const allow = excluded.length > 0 ? new Uint8Array(tree.length).fill(1) : undefined;
    for (const row of excluded) allow[row] = 0;
    const { indices, distances } = await tree.search(Float32Array.from(vector), { k, radius, allow });
    return { hits: Array.from(indices, (row, i) => ({ id: tree.idAt(row), distance: distances[i] })) };
  });

  app.addHook('onClose', async () => tree?.dispose());
}
