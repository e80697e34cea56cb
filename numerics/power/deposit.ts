// The threads' part of mass assignment: depositing a batch, and at the end folding the ghost cells back.
import { kernelsFor } from "../kernels/kernels.js";
import { locatePlane, type Mesh, planeOf, planesIn, scratchOf, sweepThreads } from "../mesh/mesh.js";
import { phase, type Work } from "../threads/job.js";
import { copyBytes } from "../threads/memory.js";
import { type FilledColumn, PAGE_RECORDS, RECORD_BYTES } from "./batch.js";
import type { Columns } from "./columns.js";

/** A column's particles are sorted and deposited in pieces that stay in the cache. */
const PIECE_RECORDS = 2 ** 15;
const PIECE_BYTES = RECORD_BYTES * PIECE_RECORDS;
/** The doubles in a page of virtual memory. */
const PAGE_LENGTH = 512;
const MAX_TILES = 2 ** 14;
/** Fewer particles take less time than waking a thread. */
const THREADED_PARTICLES = 2 ** 12;

/** A piece before and after sorting, and the sort's own words. */
export const DEPOSIT_SCRATCH_BYTES = 2 * PIECE_BYTES + 4 * (MAX_TILES + PIECE_RECORDS);

export interface Target {
  /** One mesh, or an interlaced pair with one layout. */
  readonly meshes: readonly Mesh[];
  readonly order: number;
  readonly widths: Columns["widths"];
}

interface Colour extends Target {
  readonly records: WebAssembly.Memory;
  readonly columns: readonly FilledColumn[];
}

/** Particles are sorted by the row that they start in or, in a very wide column, by square bundles of rows. */
function tiling([xWidth, yWidth]: Target["widths"]): [shift: number, tilesX: number, tilesY: number] {
  for (let shift = 0; ; shift++) {
    const [tilesX, tilesY] = [xWidth, yWidth].map((width) => Math.ceil(width / 2 ** shift));
    if (tilesX * tilesY <= MAX_TILES) return [shift, tilesX, tilesY];
  }
}

export function depositColumn({ meshes, order, widths, records, columns }: Colour, item: number, thread: number): void {
  const { slab, x, y, pages, count } = columns[item];
  const [{ data, planeLength, rowLength, planesPerSlab }] = meshes;
  const memories = meshes.map(({ slabs }) => slabs[slab]);
  const unsorted = scratchOf(meshes[0], thread);
  const sorted = unsorted + PIECE_BYTES;
  const scratches = memories.map(({ buffer }) => Buffer.from(buffer, unsorted, 2 * PIECE_BYTES));
  const tiles = tiling(widths);
  // Where plane 0 would be. Addresses wrap at 2³², so it may be negative.
  const origin = data - 8 * planeLength * slab * planesPerSlab;

  for (let first = 0; first < count; first += PIECE_RECORDS) {
    const length = Math.min(PIECE_RECORDS, count - first);
    for (let at = 0; at < length; at += PAGE_RECORDS) {
      const bytes = RECORD_BYTES * Math.min(PAGE_RECORDS, length - at);
      copyBytes(records.buffer, pages[(first + at) / PAGE_RECORDS], scratches[0], RECORD_BYTES * at, bytes);
    }
    kernelsFor(memories[0]).sortByTile(unsorted, sorted, length, sorted + PIECE_BYTES, x, y, ...tiles);
    for (const [mesh, memory] of memories.entries()) {
      if (mesh > 0) copyBytes(memories[0].buffer, sorted, scratches[mesh], PIECE_BYTES, RECORD_BYTES * length);
      kernelsFor(memory).deposit(order, sorted, length, mesh / 2, origin, 8 * planeLength, 8 * rowLength);
    }
  }
}

export function* depositBatch(target: Target, records: WebAssembly.Memory, filled: readonly FilledColumn[]): Work {
  const phases = [0, 1, 2, 3].map((colour) => {
    // The fullest first, so that the threads finish together.
    const columns = filled.filter((column) => column.colour === colour).sort((a, b) => b.count - a.count);
    return phase(import.meta.url, depositColumn, { ...target, records, columns }, columns.length);
  });
  const count = filled.reduce((sum, column) => sum + column.count, 0);
  yield { phases, threads: count < THREADED_PARTICLES ? 1 : target.meshes[0].threads };
}

function* sweep({ meshes }: Target, task: (mesh: Mesh, ix: number) => void): Work {
  const phases = meshes.map((mesh) => phase(import.meta.url, task, mesh, mesh.shape[0]));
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

/** Adds to plane `ix` the ghost planes that stand for it, and then its own ghost rows and cells. */
export function foldPlane(mesh: Mesh, ix: number): void {
  const { shape, ghosts, rowLength, planeLength, planesPerSlab } = mesh;
  const [nx, ny, nz] = shape;
  const plane = planeOf(mesh, ix);
  for (const slab of mesh.slabs.keys()) {
    const { memory, address } = locatePlane(mesh, slab * planesPerSlab);
    for (let local = planesIn(mesh, slab), end = local + ghosts; local < end; local++) {
      if ((slab * planesPerSlab + local) % nx !== ix) continue;
      addTo(plane, 0, new Float64Array(memory.buffer, address + 8 * planeLength * local, planeLength), 0, planeLength);
    }
  }
  for (let iy = ny; iy < ny + ghosts; iy++) addTo(plane, (iy % ny) * rowLength, plane, iy * rowLength, nz + ghosts);
  for (let row = 0; row < ny * rowLength; row += rowLength) {
    for (let iz = nz; iz < nz + ghosts; iz++) plane[row + (iz % nz)] += plane[row + iz];
  }
}

export const foldGhosts = (target: Target): Work => sweep(target, foldPlane);
