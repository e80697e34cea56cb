// A flow's workspace. It is cut along ky into parts, each in its own WebAssembly memory, which ends at 4 GiB. A part
// holds tables, each thread's scratch, and then for its sheets of constant ky:
//   slots    arrays of retained modes, as in ../space.ts
//   decays   one real for each mode of a slot
//   mixed    fields on the grid along x but still modes along y and z, as [x][field][iy][iz]
// Under MPI it has only this rank's modes, and the first part also has the window of window.ts.

import type { Triple } from "../../../schemas/particles.js";
import { layOutPlan, workBytes } from "../../fft/plan-layout.js";
import { alignBytes, MAX_MEMORY_BYTES } from "../../kernels/kernels.js";
import { place } from "../../ranks/collectives.js";
import { nonlinearity } from "../equations.js";
import type { FlowModel } from "../model.js";
import { batchesFor } from "./batches.js";
import { BLOCK } from "./finish-rows.js";

/** The slots, in groups of one for each evolving component. The forces' are zero when not in use. */
export const REGISTERS = { state: 0, stage: 1, sum: 2, force: 3 } as const;
export type Register = keyof typeof REGISTERS;

const PART_BYTES = 3 * 2 ** 30;
/** Below this many cells, a pass takes less time than waking a thread. */
const THREADED_CELLS = 2 ** 14;

/**
 * A round should stay in the cache, and give threads enough planes to finish together. Half of the window must leave room
 * in its part, and a longer lead must add little to a rank's memory.
 */
const WINDOW = { bytes: 2 ** 20, planesPerHelper: 4, mostBytes: 3 * 2 ** 28, mostLead: 4, roundsPerLead: 5 };

/** Where pass 2 finds its planes: in a window, or without MPI in `mixed` itself. */
export interface Planes {
  readonly address: number;
  /** In one round. */
  readonly planes: number;
  /** The rounds by which ranks may be apart. The window holds twice as many. */
  readonly lead: number;
  readonly planeStride: number;
  readonly rowStride: number;
}

/** Addresses, the same in every part, and strides, in bytes. */
export interface Layout {
  readonly grid: Triple;
  /** The modes of this rank, and of all. */
  readonly counts: Triple;
  readonly allCounts: readonly number[];
  readonly walls: boolean;
  readonly components: number;
  /** The most that `mixed` can hold. */
  readonly fields: number;
  readonly sheetsPerPart: number;
  readonly parts: number;
  readonly threads: number;

  readonly plans: Triple;
  /** The pairs of lines that are transformed together along each axis. */
  readonly batches: Triple;
  /** kx; ky; kz, each twice; the weights of the present recipe; under MPI the offsets of window-rows.ts. */
  readonly tables: Readonly<Record<"kx" | "ky" | "kz" | "weights" | "rows", number>>;

  /**
   * Thread 0's: the kernels' buffers, the work block of finish-rows.ts, a plane of each field, one of each from all parts,
   * and under MPI the addresses of a plane's rows.
   */
  readonly scratch: Readonly<Record<"buffers" | "block" | "planes" | "gathered" | "rows", number>>;
  readonly scratchStride: number;

  readonly slots: number;
  readonly slotStride: number;
  readonly decays: number;
  readonly decayStride: number;
  readonly mixed: number;
  /** In `mixed` and in the planes. */
  readonly rowStride: number;
  readonly fieldStride: number;
  readonly planeStride: number;
  /** A row of a plane with all nz/2 + 1 modes. */
  readonly wholeRowStride: number;
  readonly window: Planes;

  readonly partBytes: number;
  /** The memory that stepping touches. */
  readonly bytes: number;
}

/** An odd number of cache lines, so that equal places of neighbouring arrays fall in different cache sets. */
const staggered = (bytes: number): number => alignBytes(bytes) + (alignBytes(bytes) % 128 === 0 ? 64 : 0);

/** A batch takes several cache lines of each row, so its rows fill all sets unless they are a multiple of four lines apart. */
const rowBytes = (modes: number): number =>
  alignBytes(16 * modes) % 256 === 0 ? staggered(16 * modes) : alignBytes(16 * modes);

function allocator(start: number) {
  let end = start;
  return (bytes: number): number => {
    end += alignBytes(bytes);
    return end - alignBytes(bytes);
  };
}

function layOutWindow({ space }: FlowModel, fields: number, threads: number): Omit<Planes, "address"> {
  const [, { length: cy }, { length: cz }] = space.allModes;
  const rowStride = rowBytes(cz);
  const planeStride = staggered(fields * cy * rowStride);
  const wanted = Math.max(WINDOW.bytes / planeStride, 1 + WINDOW.planesPerHelper * (threads - 1));
  const most = Math.max(1, Math.floor(WINDOW.mostBytes / planeStride));
  const planes = Math.ceil(Math.min(wanted, most, space.grid[0] / place().ranks));
  const affordable = Math.min(most, space.grid[0] / place().ranks / WINDOW.roundsPerLead) / planes;
  const lead = Math.max(1, Math.min(WINDOW.mostLead, Math.floor(affordable)));
  return { planes, lead, planeStride, rowStride };
}

/** Under MPI all ranks must ask for the same threads. Only tests set `partBytes`. */
export function layOutWorkspace(model: FlowModel, threadsWanted: number, mostPartBytes = PART_BYTES): Layout {
  const { grid, counts, walls, axes } = model.space;
  const [[nx, ny, nz], [cx, cy, cz]] = [grid, counts];
  const components = model.evolving.length;
  const stepped = nonlinearity(model).products.length;
  const fields = Math.max(components, stepped, nonlinearity(model, true).products.length, axes.length + 1);
  const decayCount = model.groups.filter(({ evolves }) => evolves).length;
  const allCounts = model.space.allModes.map(({ length }) => length);
  const shared = place().ranks > 1 ? layOutWindow(model, fields, threadsWanted) : undefined;
  const windowBytes = shared
    ? Math.min(2 * shared.lead * shared.planes, Math.ceil(nx / place().ranks)) * shared.planeStride
    : 0;
  const rowStride = rowBytes(cz);
  const wholeRowStride = staggered(16 * (Math.floor(nz / 2) + 1));
  const sheetBytes = (4 * components + decayCount / 2) * 16 * cx * cz + nx * fields * rowStride;
  const sheets = Math.max(1, cy);
  const parts = Math.ceil(sheets / Math.max(1, Math.floor((mostPartBytes - windowBytes) / sheetBytes)));
  const sheetsPerPart = Math.ceil(sheets / parts);

  const take = allocator(0);
  const footprints = grid.map((n, axis) => layOutPlan(n, walls && axis === 0));
  const [planX, planY, planZ] = footprints.map(({ bytes }) => take(bytes));
  const tables = {
    kx: take(8 * cx),
    ky: take(8 * cy),
    kz: take(16 * cz),
    weights: take(8 * fields),
    rows: take(shared ? 4 * fields * allCounts[1] : 0),
  };

  const batches = batchesFor(footprints, allCounts[2]);
  const [xBuffer, yBuffer, zBuffer] = footprints.map((plan, axis) => workBytes(plan, batches[axis]));
  const scratch = {
    buffers: take(Math.max(xBuffer, yBuffer, zBuffer * (fields + 1), footprints[2].scratchBytes)),
    block: take(BLOCK.squares + 16 * components),
    planes: take(Math.max(fields * staggered(ny * rowStride), Math.max(ny, 4) * wholeRowStride)),
    gathered: take(parts > 1 && !shared ? fields * cy * rowStride : 0),
    rows: take(shared ? 4 * allCounts[1] : 0),
  };
  const scratchStride = take(0) - scratch.buffers;
  const slotStride = staggered(16 * sheetsPerPart * cx * cz);
  const decayStride = staggered(8 * sheetsPerPart * cx * cz);
  const fieldStride = sheetsPerPart * rowStride;
  const planeStride = staggered(fields * fieldStride);
  const dataBytes = 4 * components * slotStride + decayCount * decayStride + nx * planeStride + windowBytes;
  const room = Math.floor((MAX_MEMORY_BYTES - scratch.buffers - dataBytes) / scratchStride);
  const threads = Math.min(nx * ny * nz < THREADED_CELLS ? 1 : threadsWanted, room);

  const takeData = allocator(scratch.buffers + Math.max(1, threads) * scratchStride);
  const slots = takeData(4 * components * slotStride);
  const decays = takeData(decayCount * decayStride);
  // Not last, where huge pages end: MPI pins what it sends page by page.
  const ownWindow = takeData(windowBytes);
  const mixed = takeData(nx * planeStride);
  const window = { planes: nx, lead: 1, planeStride, rowStride, ...shared, address: shared ? ownWindow : mixed };
  const partBytes = takeData(0);
  const unused = components * slotStride + nx * (fields - Math.max(components, stepped)) * fieldStride;
  return {
    ...{ grid, counts, allCounts, walls, components, fields },
    ...{ sheetsPerPart, threads, parts: Math.ceil(sheets / sheetsPerPart) },
    ...{ plans: [planX, planY, planZ] as const, batches, tables, scratch, scratchStride },
    ...{ slots, slotStride, decays, decayStride, mixed, rowStride, fieldStride, planeStride, wholeRowStride },
    ...{ window, partBytes, bytes: parts * (partBytes - unused - windowBytes) + windowBytes },
  };
}

export const hasWindow = ({ window, mixed }: Layout): boolean => window.address !== mixed;

/** Whether pass 2 finds its rows as window-rows.ts says. */
export const scattersRows = (layout: Layout): boolean => hasWindow(layout) && layout.grid[1] > 1;

/** From one field's plane to the next, in a thread's scratch. */
export const planeFieldStride = ({ grid, rowStride }: Layout): number => staggered(grid[1] * rowStride);

export const slotOf = ({ components }: Layout, register: Register, component: number): number =>
  REGISTERS[register] * components + component;
