// node --expose-gc ordeal.mjs WORKLOAD [OPTION]   Does to one workload all that a server might, and ends by exiting in
// mid-job with code 42. It is a process of its own, so that a crash or a hang shows as such. With OPTION, that option
// never reaches the workload, which the ordeal must find out.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { CoppiceError, Fingerprints } from 'coppice';
import { callSync } from '../../dist/core/addon.js';
import { workloads } from '../support/workloads.mjs';
import { proveAbortStops, proveMemoryIsBounded } from './proofs.mjs';

const [name, ignored] = isMainThread ? process.argv.slice(2) : [workerData];
const { input, fit: obedientFit, slowRows } = workloads.find((workload) => workload.name === name);
const fit = (rows, { [ignored]: _, ...options }) => obedientFit(rows, options);
const data = input(Math.ceil(slowRows / 12));

const withData = (array) =>
  data instanceof Fingerprints ? Fingerprints.from(array, { bits: data.bits }) : { ...data, data: array };

/** A result as plain values, and freed. */
async function settle(pending) {
  const result = await pending;
  const plain = result.serialize ? await result.serialize() : result;
  result.dispose?.();
  return plain;
}

/** The call must give the usual result, or fail with one of `codes`. */
async function sameOr(codes, pending, usual) {
  try {
    assert.deepEqual(await settle(pending), usual);
  } catch (error) {
    if (!(error instanceof CoppiceError && codes.includes(error.code))) throw error;
  }
}

async function cancel(usual, milliseconds) {
  for (const share of [0, 0.05, 0.9]) {
    const controller = new AbortController();
    const pending = sameOr(['ABORTED'], fit(data, { signal: controller.signal }), usual);
    if (share > 0) await sleep(share * milliseconds);
    controller.abort();
    await pending;
  }
}

async function terminateWorkers(milliseconds) {
  const terminate = async (share) => {
    const worker = new Worker(new URL(import.meta.url), { workerData: name });
    await once(worker, 'message');
    await sleep(share * milliseconds);
    await worker.terminate();
  };
  await Promise.all([0.1, 1].map(terminate));
}

// What comes of a call whose input changed is not defined, but it is a result or one of the library's errors.
async function spoilInput() {
  const spoilers = [
    (array) => array.fill(Number.NaN),
    (array) => array.buffer.resize(0),
    (array) => structuredClone(array.buffer, { transfer: [array.buffer] }),
  ];
  for (const [i, spoil] of spoilers.entries()) {
    const { byteLength } = data.data;
    const array = new data.data.constructor(new ArrayBuffer(byteLength, i === 1 ? { maxByteLength: byteLength } : {}));
    array.set(data.data);
    const pending = settle(fit(withData(array), {})).catch((error) => assert.ok(error instanceof CoppiceError, error));
    if (i === 2) await sleep(1);
    spoil(array);
    await pending;
  }
}

async function disposeInMidCall() {
  const model = await fit(data, {});
  if (!model.dispose) return;
  const calls = () => [model.predict?.(data), model.serialize()];
  const before = await Promise.all(calls());
  const pending = Promise.allSettled(calls());
  model.dispose();
  model.dispose();
  for (const outcomes of [await pending, await Promise.allSettled(calls())]) {
    outcomes.forEach(({ status, value, reason }, i) => {
      if (status === 'fulfilled') assert.deepEqual(value, before[i]);
      else assert.equal(reason.code, 'DISPOSED');
    });
  }
}

// The jobs of terminated workers end in their own time, and finalizers run a turn after a collection.
async function assertNothingHeld() {
  for (let i = 0; callSync('bufferBytes', {}).bytes > 0; i++) {
    globalThis.gc();
    await sleep(5 * i);
    assert.ok(i < 60, `${callSync('bufferBytes', {}).bytes} bytes are still held`);
  }
}

async function abuse() {
  await proveMemoryIsBounded(fit, data);
  await proveAbortStops({ input, fit, slowRows }, data);
  const start = performance.now();
  const usual = await settle(fit(data, {}));
  const milliseconds = performance.now() - start;
  await cancel(usual, milliseconds);
  await terminateWorkers(milliseconds);
  await spoilInput();
  await disposeInMidCall();
  await sameOr([], fit(data, {}), usual);
  return milliseconds;
}

if (isMainThread) {
  const milliseconds = await abuse();
  await assertNothingHeld();
  for (let i = 0; i < 6; i++) fit(data, {});
  await sleep(milliseconds / 2);
  process.exit(42);
} else {
  parentPort.postMessage('started');
  for (;;) await fit(data, { onProgress() {} });
}
