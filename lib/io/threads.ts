// Worker threads that answer requests in order, and hold the process open only while they do.
import type { MessageChannel, MessagePort, TransferListItem, Worker } from 'node:worker_threads';
import { CoppiceError, unlessAborted } from '../core/errors.js';

export class Thread {
  private readonly worker: Worker;
  private readonly requests: Worker | MessagePort;
  private readonly pending: { resolve(answer: unknown): void; reject(error: unknown): void }[] = [];
  private asking = 0;
  private failure: CoppiceError | undefined;

  /** Given a `channel`, requests go through it, and `workerData` must hold its `port2`. */
  constructor(script: string, workerData?: unknown, channel?: MessageChannel) {
    const { Worker } = require('node:worker_threads') as typeof import('node:worker_threads');
    // The host's flags, such as --input-type or a preloaded agent, are not meant for this thread.
    this.worker = new Worker(script, { execArgv: [], workerData, transferList: channel ? [channel.port2] : [] });
    this.requests = channel?.port1 ?? this.worker;
    const fail = (cause: Error & { code?: string }) => {
      const code = cause.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'MEMORY_LIMIT' : 'UNAVAILABLE';
      this.failure ??= new CoppiceError(code, `A worker thread failed: ${cause.message}`, { cause });
      for (const { reject } of this.pending.splice(0)) reject(this.failure);
    };
    this.worker.on('message', (answer) => this.pending.shift()?.resolve(answer));
    this.worker.on('error', fail);
    this.worker.on('exit', () => fail(new Error('it has ended')));
    this.worker.unref();
  }

  async ask<Answer>(request: unknown, signal: AbortSignal | undefined, transfer?: TransferListItem[]): Promise<Answer> {
    if (this.failure) throw this.failure;
    this.requests.postMessage(request, transfer);
    const answer = new Promise((resolve, reject) => this.pending.push({ resolve, reject }));
    this.asking++;
    this.worker.ref();
    try {
      return (await unlessAborted(answer, signal)) as Answer;
    } finally {
      if (--this.asking === 0) this.worker.unref();
    }
  }

  stop(): void {
    void this.worker.terminate();
  }
}
