// The threads' part of mass assignment: depositing a batch, and at the end folding the ghost cells back.

import { kernelsFor } from "../kernels/kernels.js";
import { firstPlaneOf, type Mesh, planeOf, planesIn, scratchOf, sweepThreads } from "../mesh/mesh.js";
import { gatherAll, isParallel, sumAll } from "../ranks/collectives.js";
import { move } from "../ranks/move.js";
import { includes } from "../ranks/shares.js";
import { emptyPiece, pieceOf } from "../ranks/slabs.js";
import { phase, type Work } from "../threads/job.js";
import { copyBytes } from "../threads/memory.js";
import {
  countInTile,
  earlierPageEnd,
  type FilledBatch,
  lastPageEnd,
  PAGE_BYTES,
  RECORD_BYTES,
  startOfPage,
} from "./batch.js";
import type { Column, Tiling } from "./columns.js";
import { depositKernels } from "./stencils.js";

/** The doubles in a page of virtual memory. */
const PAGE_LENGTH = 512;
/** Fewer particles take less time than waking a thread. */
const THREADED_PARTICLES = 2 ** 12;

export interface Target extends Tiling {
  /** One mesh, or an interlaced pair with one layout. */
  readonly meshes: readonly Mesh[];
  readonly order: number;
}

/** Its parts are not spread into it: V8 would give each such object a new shape, and compile the tasks again for it. */
interface Deposit extends FilledBatch {
  readonly target: Target;
}

/** Where plane 0 would be. Addresses wrap at 2³², so it may be negative. */
const originOf = (mesh: Mesh, slab: number): number => mesh.data - 8 * mesh.planeLength * firstPlaneOf(mesh, slab);

/** A column's tiles of one range of y, on one mesh. */
function depositBand({ target, records }: Deposit, column: Column, band: number, which: number, thread: number): void {
  const { meshes, order, tileWidths, tileCounts } = target;
  const mesh = meshes[which];
  const { slab } = column;
  const memory = mesh.slabs[slab];
  const [planeBytes, rowBytes] = [8 * mesh.planeLength, 8 * mesh.rowLength];
  // Without ghost rows, all rows of a stencil fall on the only one.
  const stencilStep = mesh.inRows ? 0 : rowBytes;
  const [origin, copy] = [originOf(mesh, slab), scratchOf(mesh, thread)];
  const table = copy + PAGE_BYTES;
  const [{ prefetchRows }, deposit] = [kernelsFor(memory), depositKernels(planeBytes, stencilStep)(memory, order)];
  const [from, to] = [records.memory.buffer, memory.buffer];
  const reach = order + which - 1;
  const y = column.y + band * tileWidths[1];
  const bandBytes = rowBytes * Math.min(tileWidths[1], mesh.shape[1] - y) + stencilStep * reach;
  const endOfSlab = firstPlaneOf(mesh, slab) + planesIn(mesh, slab);
  for (let i = 0, x = column.x, fetched = x; i < tileCounts[0]; i++, x += tileWidths[0]) {
    const tile = column.firstTile + band * tileCounts[0] + i;
    const count = countInTile(records, tile);
    if (count === 0) continue;
    // If the stencils meet most cache lines, those are fetched in one stream, where a deposit would wait for each in turn.
    if (count * order * order >= (bandBytes * tileWidths[0]) / 64) {
      const first = Math.max(fetched, x);
      fetched = Math.min(x + tileWidths[0], endOfSlab) + reach;
      prefetchRows(origin + first * planeBytes + y * rowBytes, planeBytes, fetched - first, bandBytes);
    }
    for (let end = lastPageEnd(records, tile); end > 0; end = earlierPageEnd(records, end)) {
      const bytes = end - startOfPage(end);
      copyBytes(from, end - bytes, to, copy, bytes);
      deposit(origin, copy, table, bytes / RECORD_BYTES, which / 2);
    }
  }
}

export function depositColumn(job: Deposit, item: number, thread: number): void {
  const { meshes, tileCounts } = job.target;
  for (let band = 0; band < tileCounts[1]; band++) {
    for (let which = 0; which < meshes.length; which++) depositBand(job, job.columns[item].column, band, which, thread);
  }
}

export function* depositBatch(target: Target, batch: FilledBatch): Work {
  const phases = [0, 1, 2, 3].map((colour) => {
    // The fullest first, so that the threads finish together.
    const columns = batch.columns.filter(({ column }) => column.colour === colour).sort((a, b) => b.count - a.count);
    return phase(import.meta.url, depositColumn, { target, records: batch.records, columns }, columns.length);
  });
  const count = batch.columns.reduce((sum, column) => sum + column.count, 0);
  yield { phases, threads: count < THREADED_PARTICLES ? 1 : target.meshes[0].threads };
}

function* sweep({ meshes }: Target, task: (mesh: Mesh, ix: number) => void): Work {
  const phases = meshes.map((mesh) => phase(import.meta.url, task, mesh, mesh.planes));
  yield { phases, threads: sweepThreads(meshes[0]) };
}

export function touchPlane(mesh: Mesh, ix: number): void {
  const plane = planeOf(mesh, ix);
  for (let at = 0; at < plane.length; at += PAGE_LENGTH) plane[at] = 0;
}

/** Writes to every page. One that is read first is mapped twice: to the system's page of zeros, and then to its own. */
export const touchPages = (target: Target): Work => sweep(target, touchPlane);

function addTo(target: Float64Array, at: number, source: Float64Array, from: number, length: number): void {
  for (let i = 0; i < length; i++) target[at + i] += source[from + i];
}

function foldRows(plane: Float64Array, end: number, rowLength: number, nz: number, ghosts: number): void {
  for (let row = 0; row < end; row += rowLength) {
    for (let iz = nz; iz < nz + ghosts; iz++) plane[row + (iz % nz)] += plane[row + iz];
  }
}

/** Ghost plane `ghost` of each slab that has planes, with the plane that it stands for. */
function ghostPlanes(mesh: Mesh, ghost: number): { readonly ix: number; readonly values: Float64Array }[] {
  return mesh.slabs.flatMap(({ buffer }, slab) => {
    const own = planesIn(mesh, slab) + ghost;
    const values = new Float64Array(buffer, mesh.data + 8 * mesh.planeLength * own, mesh.planeLength);
    return own > ghost ? { ix: (firstPlaneOf(mesh, slab) + own) % mesh.shape[0], values } : [];
  });
}

/** Adds the ghost planes that stand for another rank's planes to those. */
function passGhostsOn(mesh: Mesh): void {
  const { ghosts, planes, planeLength } = mesh;
  const at = (first: number) => [{ first, count: 1 }];
  for (let ghost = 0; ghost < ghosts; ghost++) {
    const foreign = ghostPlanes(mesh, ghost).filter(({ ix }) => !includes(planes, ix));
    const coming = gatherAll(
      "the edges of the slabs",
      foreign.map(({ ix }) => ix),
    )
      .flat()
      .filter((ix) => includes(planes, ix));
    const wanted = coming.map((ix) => emptyPiece(at(ix), planeLength));
    move(
      "the edges of the slabs",
      foreign.map(({ ix, values }) => pieceOf(values, at(ix), planeLength)),
      wanted,
    );
    for (const [i, ix] of coming.entries()) addTo(planeOf(mesh, ix), 0, wanted[i].values, 0, planeLength);
  }
}

/** Adds to plane `ix` this rank's ghost planes that stand for it, and then its own ghost rows and cells. */
export function foldPlane(mesh: Mesh, ix: number): void {
  const { shape, ghosts, rowLength, planeLength } = mesh;
  const [, ny, nz] = shape;
  const plane = planeOf(mesh, ix);
  for (let ghost = 0; ghost < ghosts; ghost++) {
    for (const each of ghostPlanes(mesh, ghost)) if (each.ix === ix) addTo(plane, 0, each.values, 0, planeLength);
  }
  const rows = mesh.inRows ? ny : ny + ghosts;
  for (let iy = ny; iy < rows; iy++) addTo(plane, (iy % ny) * rowLength, plane, iy * rowLength, nz + ghosts);
  foldRows(plane, ny * rowLength, rowLength, nz, ghosts);
}

export function* foldGhosts(target: Target): Work {
  for (const mesh of target.meshes) if (mesh.shared) passGhostsOn(mesh);
  yield* sweep(target, foldPlane);
  // Each rank has put only its own particles on a mesh of one plane.
  for (const mesh of target.meshes) {
    if (!mesh.shared && isParallel()) planeOf(mesh, 0).set(sumAll("a projection", planeOf(mesh, 0).slice()));
  }
}
