// Room for the copies of a simulation's state, each of which is mostly dropped a step later. It is shared memory, which V8
// does not count, and so does not mark the heap for.
import { collect, countDropped, keepHeap } from "./collect.js";

/** Below this, V8's own collections are rare enough. Above the other, one more copy would matter, and a collection does not. */
const STATE_BYTES = { small: 2 ** 20, large: 2 ** 25 };

/**
 * Two objects on one memory. Every view of the lent one keeps it alive, so once it is gone the memory is free. A clone does
 * not: whoever posts a state to a worker must hold its frame until the work is done.
 */
interface Loan {
  readonly kept: SharedArrayBuffer;
  readonly lent: WeakRef<SharedArrayBuffer>;
}

/** A young collection is worth its time once so much has been taken. */
const COLLECTED_BYTES = 6 * 2 ** 20;

const PAGE_BYTES = 4096;

/** With its pages mapped, so that a copy into it does not wait for the system. */
function touched(bytes: number): SharedArrayBuffer {
  const buffer = new SharedArrayBuffer(bytes);
  const view = new Float64Array(buffer);
  for (let at = 0; at < view.length; at += PAGE_BYTES / 8) view[at] = 0;
  return buffer;
}

export class StateBuffers {
  /** Of the last two states. */
  #loans: readonly Loan[] = [];
  #settledBytes = Infinity;
  #takenBytes = 0;

  constructor(
    private readonly count: number,
    private readonly bytes: number,
    private readonly largeBytes = STATE_BYTES.large,
  ) {}

  /** One for each field. They are not zeroed. */
  take(): ArrayBufferLike[] {
    const { count, bytes } = this;
    if (count * bytes > this.largeBytes) return this.#reuse();
    if (count * bytes >= STATE_BYTES.small) {
      this.#collectYoung();
      return Array.from({ length: count }, () => touched(bytes));
    }
    countDropped(count * bytes);
    return Array.from({ length: count }, () => Buffer.allocUnsafeSlow(bytes).buffer);
  }

  /** A young collection frees the dropped states; two in a step would make one old. Those that did get old need a whole one. */
  #collectYoung(): void {
    this.#takenBytes += this.count * this.bytes;
    if (this.#takenBytes < COLLECTED_BYTES) return;
    keepHeap(this.#takenBytes);
    this.#takenBytes = 0;
    const held = () => process.memoryUsage().arrayBuffers;
    this.#settledBytes = Math.min(this.#settledBytes, held());
    if (held() > this.#settledBytes + STATE_BYTES.large + 2 * this.count * this.bytes) {
      collect();
      this.#settledBytes = held();
    } else collect({ type: "minor" });
  }

  /** Fresh pages would take a tenth of a step, on one thread. */
  #reuse(): SharedArrayBuffer[] {
    collect();
    const busy = this.#loans.filter(({ lent }) => lent.deref());
    const free = this.#loans.filter((loan) => !busy.includes(loan));
    const kept = Array.from({ length: this.count }, (_, i) => free[i]?.kept ?? touched(this.bytes));
    const lent = kept.map((buffer) => structuredClone(buffer));
    this.#loans = [
      ...busy.slice(-this.count),
      ...lent.map((buffer, i) => ({ kept: kept[i], lent: new WeakRef(buffer) })),
    ];
    return lent;
  }
}
