// The ranks on one machine share its memory, so a job may be too large although each rank's part fits.
import { hostname } from "node:os";
import { ResourceError } from "../../schemas/errors.js";
import { formatBytes } from "../../schemas/wording.js";
import { availableMemory, makeRoom } from "../threads/memory.js";
import { gatherAll, isParallel } from "./collectives.js";

/**
 * As `requireMemory`, for the sum over each machine's ranks. All call it together, before any takes its part, and all get
 * the refusal. Without MPI it does nothing.
 */
export function requireMachineMemory(bytes: number, what: string, remedy: string): void {
  if (!isParallel()) return;
  const machines = new Map<string, { ranks: number; needed: number; available: number }>();
  for (const rank of gatherAll("checking the memory", { host: hostname(), bytes, available: availableMemory() })) {
    const { ranks = 0, needed = 0, available = 0 } = machines.get(rank.host) ?? {};
    // A rank that came early has not seen what the others freed on their way.
    const most = Math.max(available, rank.available);
    machines.set(rank.host, { ranks: ranks + 1, needed: needed + rank.bytes, available: most });
  }
  for (const [host, { ranks, needed, available }] of machines) {
    if (needed <= available) continue;
    throw new ResourceError(
      `${what} needs ${formatBytes(needed)} of memory for the ${ranks === 1 ? "rank" : `${ranks} ranks`} on ${host}, ` +
        `but only ${formatBytes(available)} is available there.`,
      `${remedy} Or spread the ranks over more machines.`,
    );
  }
}

/** As `makeRoom`, for allocations that all ranks make together. */
export function makeRoomTogether(bytes: number, what: string, remedy: string): void {
  makeRoom(bytes, what, remedy);
  requireMachineMemory(bytes, what, remedy);
}
