// A mesh is a 3-D array in shared memory, laid out so that particles are deposited and FFTs run in place. One of fewer
// dimensions has axes of size 1 (axes.ts). It is cut along x into slabs, each in its own WebAssembly memory, which
// ends at 4 GiB. A slab's memory holds the FFT plans, then each thread's scratch, then its planes.
// Under MPI a rank has only its share of the planes, but a mesh of one plane, such as a line, is whole on every rank.

import { ResourceError } from "../../schemas/errors.js";
import type { Triple } from "../../schemas/particles.js";
import { planFor } from "../fft/plan.js";
import { layOutPlan } from "../fft/plan-layout.js";
import { alignBytes, createKernelMemory, MAX_MEMORY_BYTES } from "../kernels/kernels.js";
import { isParallel, sumAll } from "../ranks/collectives.js";
import { makeRoomTogether } from "../ranks/machine.js";
import type { Piece } from "../ranks/overlap.js";
import { type Share, shareOf, whole } from "../ranks/shares.js";
import { makeRoom } from "../threads/memory.js";
import { exchanged, liesInRows, padded } from "./axes.js";

export interface MeshRequest {
  /** One to three axes. */
  readonly shape: readonly number[];
  readonly complex?: boolean;
  /** Whether it is this rank's own, and so whole. */
  readonly local?: boolean;
  /** Spare cells beyond the end of each axis, and of each slab. */
  readonly ghosts?: number;
  /** How many threads will share the work. */
  readonly threads: number;
  /** Scratch for each thread, if more is wanted than FFTs need. */
  readonly scratchBytes?: number;
  /** The most bytes of planes in a slab. Only tests set it. */
  readonly slabBytes?: number;
}

export interface MeshLayout {
  readonly shape: Triple;
  /** The shape that was asked for. */
  readonly frameShape: readonly number[];
  /** Whether its planes are the rows of a 2-D frame. They then have no ghost rows. */
  readonly inRows: boolean;
  /** Whether the ranks share out its planes, and those that this rank has. */
  readonly shared: boolean;
  readonly planes: Share;
  readonly complex: boolean;
  readonly ghosts: number;
  /** Doubles from one row to the next, and from one plane to the next. */
  readonly rowLength: number;
  readonly planeLength: number;
  /** Complex modes in a row: nz, or floor(nz/2) + 1 for a real mesh. */
  readonly rowModes: number;
  readonly planesPerSlab: number;
  readonly threads: number;
  /** The addresses, in every slab, of each axis's plan, of thread 0's scratch and of the first plane. */
  readonly plans: readonly number[];
  readonly scratch: number;
  readonly scratchBytes: number;
  readonly data: number;
  /** The memory that it takes. */
  readonly bytes: number;
}

export interface Mesh extends MeshLayout {
  readonly slabs: readonly WebAssembly.Memory[];
}

/** The rest of a slab's memory is for plans and scratch. */
const SLAB_BYTES = 3 * 2 ** 30;
/** Below this many cells, FFTs take less time than waking a thread. */
const THREADED_CELLS = 2 ** 15;

const odd = (count: number): number => count + 1 - (count % 2);

export function describeShape(given: readonly number[]): string {
  const shape = padded(given, 1);
  const first = shape.findIndex((n) => n > 1);
  return shape.slice(Math.max(0, first)).join(" × ");
}

const countSlabs = ({ planes, planesPerSlab }: Pick<MeshLayout, "planes" | "planesPerSlab">): number =>
  Math.max(1, Math.ceil(planes.count / planesPerSlab));

export function layOutMesh(request: MeshRequest): MeshLayout {
  const { complex = false, ghosts = 0, slabBytes = SLAB_BYTES } = request;
  const inRows = !request.local && liesInRows(request.shape.length);
  const shape = inRows ? exchanged(padded(request.shape, 1)) : padded(request.shape, 1);
  const [nx, ny, nz] = shape;
  const shared = nx > 1 && !request.local && isParallel();
  const planes = shared ? shareOf(nx) : whole(nx);
  const rowModes = complex ? nz : Math.floor(nz / 2) + 1;
  // Odd numbers of cache lines, so that the points of a column spread over all cache sets.
  const rowLength = 8 * odd(Math.ceil(Math.max(2 * rowModes, nz + ghosts) / 8));
  const planeLength = rowLength * odd(inRows ? 1 : ny + ghosts);
  const planesPerSlab = Math.max(1, Math.min(planes.count, Math.floor(slabBytes / (8 * planeLength)) - ghosts));
  const slabs = countSlabs({ planes, planesPerSlab });

  const footprints = shape.map((n) => layOutPlan(n));
  const plans = [0, footprints[0].bytes, footprints[0].bytes + footprints[1].bytes];
  const scratch = plans[2] + footprints[2].bytes;
  // Lines along x that cross slabs are first copied together, a sheet of constant y at a time.
  const sheetBytes = slabs > 1 && !shared ? 8 * nx * rowLength : 0;
  const fftBytes = Math.max(...footprints.map(({ scratchBytes }) => scratchBytes)) + sheetBytes;
  const scratchBytes = alignBytes(Math.max(fftBytes, request.scratchBytes ?? 0));
  const room = MAX_MEMORY_BYTES - scratch - 8 * planeLength * (planesPerSlab + ghosts);
  const threads = Math.min(request.threads, Math.floor(room / scratchBytes));
  const data = scratch + Math.max(1, threads) * scratchBytes;
  const bytes = slabs * data + 8 * planeLength * (planes.count + slabs * ghosts);
  return {
    shape,
    frameShape: request.shape,
    inRows,
    shared,
    planes,
    complex,
    ghosts,
    rowLength,
    planeLength,
    rowModes,
    planesPerSlab,
    threads,
    plans,
    scratch,
    scratchBytes,
    data,
    bytes,
  };
}

/** The number of planes in a slab, without its ghosts. */
export const planesIn = ({ planes, planesPerSlab }: MeshLayout, slab: number): number =>
  Math.min(planesPerSlab, planes.count - slab * planesPerSlab);

export const firstPlaneOf = ({ planes, planesPerSlab }: MeshLayout, slab: number): number =>
  planes.first + slab * planesPerSlab;

/** Allocates zeroed meshes. The caller has made room for them. */
export function allocateMesh(layout: MeshLayout): Mesh {
  if (layout.threads < 1) {
    throw new ResourceError(
      `one plane of a ${describeShape(layout.frameShape)} mesh does not fit the 4 GiB that WebAssembly can address.`,
      "Use a smaller grid along the last axes.",
    );
  }
  const slabs = Array.from({ length: countSlabs(layout) }, (_, slab) => {
    const memory = createKernelMemory(layout.data + 8 * layout.planeLength * (planesIn(layout, slab) + layout.ghosts));
    for (const [axis, n] of layout.shape.entries()) new Uint8Array(memory.buffer, layout.plans[axis]).set(planFor(n));
    return memory;
  });
  return { ...layout, slabs };
}

/** A zeroed mesh, refused if it does not fit in memory. All ranks make a shared one together. */
export function createMesh(layout: MeshLayout): Mesh {
  const reserve = layout.shared ? makeRoomTogether : makeRoom;
  reserve(layout.bytes, `a ${describeShape(layout.frameShape)} mesh`, "Use a smaller grid.");
  return allocateMesh(layout);
}

/** One of the same shape and kind, without ghosts. */
export const createMeshLike = ({ frameShape, complex, threads }: MeshLayout): Mesh =>
  createMesh(layOutMesh({ shape: frameShape, complex, threads }));

/** Sums over this rank's planes become those over all. */
export const sumOverPlanes = ({ shared }: MeshLayout, label: string, sums: Float64Array): Float64Array =>
  shared ? sumAll(label, sums) : sums;

/** How many threads should share a sweep over the mesh. */
export const sweepThreads = ({ shape, threads }: MeshLayout): number =>
  shape[0] * shape[1] * shape[2] < THREADED_CELLS ? 1 : threads;

export const scratchOf = (mesh: MeshLayout, thread: number): number => mesh.scratch + thread * mesh.scratchBytes;

/** The memory that holds plane `ix`, and the plane's address in it. */
export function locatePlane(mesh: Mesh, ix: number): { readonly memory: WebAssembly.Memory; readonly address: number } {
  const own = ix - mesh.planes.first;
  return {
    memory: mesh.slabs[Math.floor(own / mesh.planesPerSlab)],
    address: mesh.data + 8 * mesh.planeLength * (own % mesh.planesPerSlab),
  };
}

/** A view of plane `ix`. Row iy starts at iy · rowLength. */
export function planeOf(mesh: Mesh, ix: number): Float64Array {
  const { memory, address } = locatePlane(mesh, ix);
  return new Float64Array(memory.buffer, address, mesh.planeLength);
}

/** The first `length` doubles of every row, for a move: labelled by ix, iy and their place in the row. */
export const piecesOf = (mesh: Mesh, length: number): Piece[] =>
  mesh.slabs.map(({ buffer }, slab) => ({
    values: new Float64Array(buffer, mesh.data),
    labels: [{ first: firstPlaneOf(mesh, slab), count: planesIn(mesh, slab) }, whole(mesh.shape[1]), whole(length)],
    strides: [mesh.planeLength, mesh.rowLength, 1],
  }));

function forEachRow(mesh: Mesh, length: number, visit: (row: Float64Array, offset: number) => void): void {
  const [, ny] = mesh.shape;
  for (let ix = 0; ix < mesh.planes.count; ix++) {
    const plane = planeOf(mesh, mesh.planes.first + ix);
    for (let iy = 0; iy < ny; iy++)
      visit(plane.subarray(iy * mesh.rowLength, iy * mesh.rowLength + length), (ix * ny + iy) * length);
  }
}

/** The first `length` doubles of every row, as a plain row-major array. */
export function readRows(mesh: Mesh, length: number): Float64Array {
  const values = new Float64Array(mesh.planes.count * mesh.shape[1] * length);
  forEachRow(mesh, length, (row, offset) => values.set(row, offset));
  return values;
}

export function writeRows(mesh: Mesh, values: Float64Array): void {
  const length = values.length / (mesh.planes.count * mesh.shape[1]);
  forEachRow(mesh, length, (row, offset) => row.set(values.subarray(offset, offset + length)));
}
