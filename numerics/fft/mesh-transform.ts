// The FFT of a whole mesh, in place, as two sweeps: z and y within each plane of constant x, while it is in the cache;
// then x within each sheet of constant y. The inverse runs backwards.

import { kernelsFor } from "../kernels/kernels.js";
import {
  createMesh,
  firstPlaneOf,
  layOutMesh,
  locatePlane,
  type Mesh,
  piecesOf,
  planeOf,
  planesIn,
  scratchOf,
  sweepThreads,
} from "../mesh/mesh.js";
import { place } from "../ranks/collectives.js";
import { move } from "../ranks/move.js";
import { shareOf, whole } from "../ranks/shares.js";
import { phase, type Work } from "../threads/job.js";
import { ENGINES, type EngineName, type Lines } from "./engine.js";

interface Transform {
  readonly mesh: Mesh;
  readonly engine: EngineName;
  readonly inverse: boolean;
  /** Applied along z. */
  readonly scale: number;
}

/** A single plane is shared out in blocks of this many lines. */
const BLOCK_LINES = 32;

/** Under MPI, the sheets that a rank has at a time take about this much. */
const WINDOW_BYTES = 2 ** 23;

type Place = Pick<Lines, "memory" | "address" | "count" | "lineStride">;

function linesAlong(axis: number, { mesh, inverse, scale }: Transform, place: Place, thread: number): Lines {
  const [length, plan] = [mesh.shape[axis], mesh.plans[axis]];
  const { memory, address, count, lineStride } = place;
  return {
    memory,
    address,
    count,
    lineStride,
    length,
    plan,
    inverse,
    scale: axis === 2 ? scale : 1,
    scratch: scratchOf(mesh, thread),
  };
}

/** In a mesh that lies in rows, they may go on into the next planes of the slab. */
function alongZ(transform: Transform, ix: number, first: number, count: number, thread: number): void {
  const { mesh, engine } = transform;
  const { memory, address } = locatePlane(mesh, ix);
  const lineStride = 8 * mesh.rowLength;
  const lines = linesAlong(2, transform, { memory, address: address + first * lineStride, count, lineStride }, thread);
  if (mesh.complex) ENGINES[engine].complexLines(lines, 16);
  else ENGINES[engine].realLines(lines);
}

function alongY(transform: Transform, ix: number, first: number, count: number, thread: number): void {
  const { mesh, engine } = transform;
  const { memory, address } = locatePlane(mesh, ix);
  const lines = linesAlong(1, transform, { memory, address: address + 16 * first, count, lineStride: 16 }, thread);
  ENGINES[engine].complexLines(lines, 8 * mesh.rowLength);
}

export function transformPlane(transform: Transform, ix: number, thread: number): void {
  const { mesh, inverse } = transform;
  const { memory, address } = locatePlane(mesh, ix);
  kernelsFor(memory).prefetchRows(address, 0, 1, 8 * mesh.shape[1] * mesh.rowLength);
  if (inverse) alongY(transform, ix, 0, mesh.rowModes, thread);
  alongZ(transform, ix, 0, mesh.shape[1], thread);
  if (!inverse) alongY(transform, ix, 0, mesh.rowModes, thread);
}

export function transformRowBlock(transform: Transform, block: number, thread: number): void {
  const first = block * BLOCK_LINES;
  alongZ(transform, 0, first, Math.min(BLOCK_LINES, transform.mesh.shape[1] - first), thread);
}

export function transformColumnBlock(transform: Transform, block: number, thread: number): void {
  const first = block * BLOCK_LINES;
  alongY(transform, 0, first, Math.min(BLOCK_LINES, transform.mesh.rowModes - first), thread);
}

export function transformSheet(transform: Transform, iy: number, thread: number): void {
  const { mesh, engine } = transform;
  const { rowLength, rowModes, slabs } = mesh;
  const alongX = (address: number, pointStride: number) =>
    ENGINES[engine].complexLines(
      linesAlong(0, transform, { memory: slabs[0], address, count: rowModes, lineStride: 16 }, thread),
      pointStride,
    );
  if (slabs.length === 1) {
    const first = mesh.data + 8 * iy * rowLength;
    kernelsFor(slabs[0]).prefetchRows(first, 8 * mesh.planeLength, mesh.shape[0], 16 * rowModes);
    alongX(first, 8 * mesh.planeLength);
    return;
  }
  // The rows lie in several memories, so they are brought together at the end of this thread's scratch.
  const nx = mesh.shape[0];
  const address = scratchOf(mesh, thread + 1) - 8 * nx * rowLength;
  const sheet = new Float64Array(slabs[0].buffer, address, nx * rowLength);
  const rows = Array.from({ length: nx }, (_, ix) => planeOf(mesh, ix).subarray(iy * rowLength, (iy + 1) * rowLength));
  for (const [ix, row] of rows.entries()) sheet.set(row, ix * rowLength);
  alongX(address, 8 * rowLength);
  for (const [ix, row] of rows.entries()) row.set(sheet.subarray(ix * rowLength, (ix + 1) * rowLength));
}

export function transformFetchedSheet(transform: Transform, sheet: number, thread: number): void {
  alongY(transform, sheet, 0, transform.mesh.rowModes, thread);
}

/** Along x, across the ranks. In rounds, each fetches a few of its sheets as the planes of a window, and returns them. */
function* transformSharedSheets(transform: Transform): Work {
  const { mesh } = transform;
  const { shape, complex, threads, rowModes } = mesh;
  const [nx, ny, nz] = shape;
  const most = Math.ceil(ny / place().ranks);
  const sheets = Math.min(most, Math.ceil(WINDOW_BYTES / (16 * nx * rowModes)));
  const window = createMesh(layOutMesh({ shape: [sheets, nx, nz], complex, threads, local: true }));
  const [own, planes] = [shareOf(ny), piecesOf(mesh, 2 * rowModes)];
  for (let done = 0; done < most; done += sheets) {
    const count = Math.max(0, Math.min(sheets, own.count - done));
    const fetched = {
      values: new Float64Array(window.slabs[0].buffer, window.data),
      labels: [whole(nx), { first: own.first + done, count }, whole(2 * rowModes)],
      strides: [window.rowLength, window.planeLength, 1],
    };
    move("a transpose of the mesh", planes, [fetched]);
    const phases = [phase(import.meta.url, transformFetchedSheet, { ...transform, mesh: window }, count)];
    yield { phases, threads: sweepThreads(window) };
    move("a transpose of the mesh", [fetched], planes);
  }
}

/** The same for a lone sheet, of which each rank fetches a few columns at a time. */
function* transformSharedColumns(transform: Transform): Work {
  const { mesh } = transform;
  const { shape, threads, rowModes } = mesh;
  const most = Math.ceil(rowModes / place().ranks);
  const columns = Math.min(most, BLOCK_LINES * Math.ceil(WINDOW_BYTES / (16 * shape[0] * BLOCK_LINES)));
  const window = createMesh(layOutMesh({ shape: [shape[0], columns], complex: true, threads, local: true }));
  const [own, planes] = [shareOf(rowModes), piecesOf(mesh, 2 * rowModes)];
  for (let done = 0; done < most; done += columns) {
    const count = Math.max(0, Math.min(columns, own.count - done));
    const fetched = {
      values: new Float64Array(window.slabs[0].buffer, window.data),
      labels: [whole(shape[0]), whole(1), { first: 2 * (own.first + done), count: 2 * count }],
      strides: [window.rowLength, window.planeLength, 1],
    };
    move("a transpose of the mesh", planes, [fetched]);
    const filled = { ...transform, mesh: { ...window, rowModes: count } };
    const phases = [phase(import.meta.url, transformColumnBlock, filled, Math.ceil(count / BLOCK_LINES))];
    yield { phases, threads: sweepThreads(window) };
    move("a transpose of the mesh", [fetched], planes);
  }
}

const blocksInSlab = ({ planesPerSlab }: Mesh): number => Math.ceil(planesPerSlab / BLOCK_LINES);

/** Planes of one row each. */
export function transformPlaneBlock(transform: Transform, block: number, thread: number): void {
  const { mesh } = transform;
  const [slab, first] = [Math.floor(block / blocksInSlab(mesh)), (block % blocksInSlab(mesh)) * BLOCK_LINES];
  const count = Math.min(BLOCK_LINES, planesIn(mesh, slab) - first);
  if (count > 0) alongZ(transform, firstPlaneOf(mesh, slab) + first, 0, count, thread);
}

function* transformSharedMesh(transform: Transform): Work {
  const { mesh, inverse } = transform;
  const [alongX, planes] = mesh.inRows
    ? [
        transformSharedColumns,
        phase(import.meta.url, transformPlaneBlock, transform, mesh.slabs.length * blocksInSlab(mesh)),
      ]
    : [transformSharedSheets, phase(import.meta.url, transformPlane, transform, mesh.planes)];
  if (inverse) yield* alongX(transform);
  yield { phases: [planes], threads: sweepThreads(mesh) };
  if (!inverse) yield* alongX(transform);
}

function* transformMesh(transform: Transform): Work {
  const { mesh, inverse } = transform;
  if (mesh.shared) return yield* transformSharedMesh(transform);
  const [nx, ny] = mesh.shape;
  // Neighbouring sheets lie side by side, so threads that took them in turn would fetch each other's cache lines.
  const sweep = (task: typeof transformPlane, count: number) => ({
    ...phase(import.meta.url, task, transform, count),
    ranged: true,
  });
  const phases =
    nx > 1
      ? [sweep(transformPlane, nx), sweep(transformSheet, ny)]
      : [
          sweep(transformRowBlock, Math.ceil(ny / BLOCK_LINES)),
          sweep(transformColumnBlock, ny > 1 ? Math.ceil(mesh.rowModes / BLOCK_LINES) : 0),
        ];
  yield { phases: inverse ? phases.reverse() : phases, threads: sweepThreads(mesh) };
}

/** Grid values f to modes f̂(m) = scale · mean(f exp(−2πi m·j/N)). */
export function forwardTransform(mesh: Mesh, engine: EngineName, scale = 1): Work {
  const [nx, ny, nz] = mesh.shape;
  return transformMesh({ mesh, engine, inverse: false, scale: scale / (nx * ny * nz) });
}

/** Modes to grid values f(j) = Σ f̂(m) exp(+2πi m·j/N). */
export const inverseTransform = (mesh: Mesh, engine: EngineName): Work =>
  transformMesh({ mesh, engine, inverse: true, scale: 1 });
