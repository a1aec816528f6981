// A strict consumer. It is only compiled.
import { CoppiceError, classix, type KMeansModel, kmeans, load, TanimotoIndex } from 'coppice';
import * as distributed from 'coppice/distributed';
import { readFingerprints, readTable } from 'coppice/io';
import * as report from 'coppice/report';

const fps = await readFingerprints('library.fps');
const index = await TanimotoIndex.build(fps);
export const scores: Float64Array = (await index.search(fps.at(0), { threshold: 0.7, k: 5 })).scores;
export const words: string = (await classix(fps, { radius: 0.3 })).explain(0, 1).toString();
export const model: KMeansModel = await kmeans(await readTable('table.csv'), { k: 3, signal: AbortSignal.timeout(1) });

const loaded = await load('saved.coppice');
export const inertia: number = loaded.kind === 'kmeans' ? loaded.inertia : 0;
export const isFull = (error: unknown): boolean => error instanceof CoppiceError && error.code === 'QUEUE_FULL';
export const entries = [distributed, report];

// @ts-expect-error: k is required
await kmeans([[1]], {});
// @ts-expect-error: no such metric
await index.search(fps.at(0), { k: 1, metric: 'cosine' });
