import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

type Collector = (options?: { type: "minor" }) => void;

let collector: Collector | undefined;

/** One collection on this thread: of the whole heap, or only of what is young. */
export function collect(...options: Parameters<Collector>): void {
  if (!collector) {
    setFlagsFromString("--expose-gc");
    collector = runInNewContext("gc") as Collector;
  }
  collector(...options);
}

/** Collects this thread's garbage now. V8 hardly counts shared memory, so dropped meshes would otherwise pile up. */
export function collectGarbage(): void {
  collect();
  // Buffers are released in the background; the next collection waits for that to end.
  collect();
}

const YOUNG_BYTES = 4 * 2 ** 20;
let dropped = 0;
let keptBytes = 0;
/** glibc takes no notice of blocks from 32 MiB on. */
const MOST_KEPT_BYTES = 31 * 2 ** 20;

/**
 * glibc returns freed memory to the system, to be faulted in again, once it exceeds twice the largest block that has been
 * freed (mallopt(3), M_MMAP_THRESHOLD). So one block is dropped, untouched, that is larger than what a collection frees.
 */
export function keepHeap(freedBytes: number): void {
  const bytes = Math.min(2 * freedBytes, MOST_KEPT_BYTES);
  if (bytes <= keptBytes) return;
  keptBytes = bytes;
  Buffer.allocUnsafeSlow(bytes);
}

/**
 * Counts the bytes of short-lived arrays, and collects them while they are young, in under a millisecond. Left alone,
 * V8 would mark the whole heap for every 16 to 64 MiB of them.
 */
export function countDropped(bytes: number): void {
  dropped += bytes;
  if (dropped < YOUNG_BYTES) return;
  dropped = 0;
  keepHeap(YOUNG_BYTES);
  collect({ type: "minor" });
}
