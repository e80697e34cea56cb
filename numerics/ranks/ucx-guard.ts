// UCX, which MPICH and Open MPI may load, tests its memory hooks with sbrk(+page) and sbrk(−page), and does not check that the
// first succeeded. V8 may reserve its code space right above the heap, and in about one start of a hundred it leaves no page between.
// UCX would then unmap a page that is in use, and the rank crash later.
import type { Loaded } from "./library.js";

function heapCanGrow(libc: Loaded): boolean {
  const page = libc.func("getpagesize", "int", [])();
  const sbrk = libc.func("sbrk", "intptr_t", ["intptr_t"]);
  if (sbrk(page) === -1) return false;
  sbrk(-page);
  return true;
}

/** Call it before MPI is loaded. Other ranks keep the hooks, which let UCX cache its registrations of memory. */
export function guardHeapFromUcx(libc: Loaded): void {
  if (process.platform === "linux" && !heapCanGrow(libc)) process.env.UCX_MEM_MMAP_HOOK_MODE = "none";
}
