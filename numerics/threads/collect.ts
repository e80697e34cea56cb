import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

let collector: (() => void) | undefined;

/** Collects this thread's garbage now. V8 hardly counts shared memory, so dropped meshes would otherwise pile up. */
export function collectGarbage(): void {
  if (!collector) {
    setFlagsFromString("--expose-gc");
    collector = runInNewContext("gc") as () => void;
  }
  collector();
  // Buffers are released in the background; the next collection waits for that to end.
  collector();
}
