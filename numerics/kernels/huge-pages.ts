// Asks Linux for 2 MiB pages, as NumPy does for its arrays: there are 512 times fewer to fault in, and to look up along a
// strided axis. The call goes through the optional package koffi. Without it, or with MODEFLOW_HUGE_PAGES=0, nothing changes.
import { createRequire } from "node:module";

const MADV_HUGEPAGE = 14;
/** For less, loading koffi takes longer than the faults. */
const LEAST_BYTES = 2 ** 24;

type Advise = (start: Uint8Array, bytes: number, advice: number) => number;

interface Koffi {
  load(path: string): { func(signature: string): Advise };
}

function bind(): Advise | null {
  if (process.platform !== "linux" || process.env.MODEFLOW_HUGE_PAGES === "0") return null;
  try {
    const koffi: Koffi = createRequire(import.meta.url)("koffi");
    return koffi.load("libc.so.6").func("int madvise(void *, size_t, int)");
  } catch {
    return null;
  }
}

let advise: Advise | null | undefined;

export function preferHugePages({ buffer }: WebAssembly.Memory, leastBytes = LEAST_BYTES): void {
  if (buffer.byteLength < leastBytes) return;
  if (advise === undefined) advise = bind();
  advise?.(new Uint8Array(buffer, 0, 1), buffer.byteLength, MADV_HUGEPAGE);
}
