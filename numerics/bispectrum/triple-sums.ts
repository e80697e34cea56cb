// With Iₐ(x) = Σ f̂(k) exp(ik·x) over shell a, the mean of Iₐ I_b I_c over the grid is the sum of f̂₁ f̂₂ f̂₃ over closed
// triangles (Scoccimarro 2015). No shell is ever whole on the grid: its columns are transformed along x and kept, and
// each plane of constant x is finished and multiplied in a thread's scratch. Under MPI the rows of constant my (if there is
// only one, its columns), and then the planes, are dealt out to the ranks in turn.

import { ResourceError } from "../../schemas/errors.js";
import { ENGINES } from "../fft/engine.js";
import { planFor } from "../fft/plan.js";
import { layOutPlan } from "../fft/plan-layout.js";
import { alignBytes, createKernelMemory, MAX_MEMORY_BYTES } from "../kernels/kernels.js";
import { kernelFamily } from "../kernels/written.js";
import { piecesOf } from "../mesh/mesh.js";
import type { Modes } from "../mesh/mesh-field.js";
import { EDGE_TOLERANCE } from "../power/shells.js";
import { isParallel, place, sumAll } from "../ranks/collectives.js";
import { makeRoomTogether } from "../ranks/machine.js";
import { copyOverlap, move } from "../ranks/move.js";
import { indicesIn, whole } from "../ranks/shares.js";
import { pieceOf } from "../ranks/slabs.js";
import { addPartials, phase, type Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";
import type { TrianglePlan } from "./triangles.js";

/** The sums that one call of the kernel keeps in registers. */
const SUMS_AT_ONCE = 10;
/** Planes are summed in this many fixed groups. */
const GROUPS = 64;
/** Planes of one row allow many more triples, so their groups together have at most about this many sums. */
const ROW_PARTIALS = 2 ** 22;
const THREADED_POINTS = 2 ** 16;
const LABEL = "the bispectrum";
const SMALLER = "Lower last, or widen the bins.";

const upTo = (most: number): Int32Array => Int32Array.from({ length: 2 * most + 1 }, (_, i) => i - most);

/** What this rank works on. */
function deal({ grid, reach, triples }: TrianglePlan) {
  const shared = grid[0] > 1 && isParallel();
  const { rank, ranks } = shared ? place() : { rank: 0, ranks: 1 };
  const isOwn = (index: number) => Math.abs(index) % ranks === rank;
  const planes = Int32Array.from({ length: grid[0] }, (_, ix) => ix).filter(isOwn);
  const oneRow = shared && grid[1] === 1;
  const rows = reach.map(([, most]) => upTo(most).filter((my) => oneRow || isOwn(my)));
  const zs = reach.map(([, , most]) => indicesIn(whole(most + 1)).filter((mz) => !oneRow || isOwn(mz)));
  const groups = oneRow ? Math.min(GROUPS, Math.ceil(ROW_PARTIALS / triples)) : GROUPS;
  return { shared, planes, rows, zs, groups };
}

/** Odd numbers of cache lines, so that columns, and the same row of all shells, spread over the cache sets. */
const bytesOfRow = (doubles: number): number => 64 * (Math.ceil(doubles / 8) | 1);

/** A thread's scratch holds the FFT's, then two lanes for each triple's sum, then a plane for each shell. */
function layOut(plan: TrianglePlan, threads: number) {
  const { grid, shells, reach, triples } = plan;
  const own = deal(plan);
  const footprints = grid.map((n) => layOutPlan(n));
  const plans = [0, footprints[0].bytes, footprints[0].bytes + footprints[1].bytes];
  const rowBytes = bytesOfRow(grid[2] + 2);
  const sheetRowBytes = own.shared ? bytesOfRow(2 * own.zs[shells.count - 1].length) : rowBytes;
  const planeBytes = rowBytes * (grid[1] | 1);
  const sums = alignBytes(Math.max(...footprints.map(({ scratchBytes }) => scratchBytes)));
  const planes = sums + alignBytes(16 * triples);
  const threadBytes = planes + Math.max(shells.count * planeBytes, grid[0] * sheetRowBytes);
  const scratch = plans[2] + footprints[2].bytes;
  const fitting = Math.min(threads, Math.floor((MAX_MEMORY_BYTES - scratch) / threadBytes));
  const columnLengths = reach.map(([, my, mz]) => 2 * own.planes.length * (2 * my + 1) * (mz + 1));
  const memoryBytes = scratch + Math.max(1, fitting) * threadBytes;
  const bytes =
    memoryBytes +
    8 * columnLengths.reduce((total, length) => total + (own.shared ? 2 : 1) * length, own.groups * triples);
  return {
    own,
    plans,
    rowBytes,
    sheetRowBytes,
    planeBytes,
    sums,
    planes,
    threadBytes,
    scratch,
    fitting,
    columnLengths,
    memoryBytes,
    bytes,
  };
}

export const tripleSumBytes = (plan: TrianglePlan, threads: number): number => layOut(plan, threads).bytes;

interface Sweep {
  readonly plan: TrianglePlan;
  readonly layout: ReturnType<typeof layOut>;
  readonly memory: WebAssembly.Memory;
  /** For each shell: x, then my rising, then mz; re and im interleaved. The first has this rank's my and mz, the second its x. */
  readonly inverted: readonly Float64Array[];
  readonly columns: readonly Float64Array[];
  readonly partials: Float64Array;
  /** Without them every mode is 1, and the sums count triangles. */
  readonly modes?: Reached;
}

/** The modes within the outermost shell's reach: mx rising, then this rank's my, then its mz. */
interface Reached extends Pick<Modes, "factors"> {
  readonly values: Float64Array;
}

const wrap = (m: number, n: number): number => (m < 0 ? m + n : m);

function invertLines(sweep: Sweep, axis: number, address: number, count: number, thread: number): void {
  const { memory, layout, plan } = sweep;
  const scratch = layout.scratch + thread * layout.threadBytes;
  const lines = { memory, address, count, scratch, length: plan.grid[axis], plan: layout.plans[axis] };
  if (axis === 2) ENGINES.simd.realLines({ ...lines, lineStride: layout.rowBytes, inverse: true, scale: 1 });
  else
    ENGINES.simd.complexLines(
      { ...lines, lineStride: 16, inverse: true, scale: 1 },
      axis === 0 ? layout.sheetRowBytes : layout.rowBytes,
    );
}

function fetchModes({ reach }: TrianglePlan, own: ReturnType<typeof deal>, { mesh, factors }: Modes): Reached {
  const last = reach.length - 1;
  const [[xReach], rows, zs] = [reach[last], own.rows[last], own.zs[last]];
  const [xs, ys] = [upTo(xReach), rows].map((modes, axis) => modes.map((m) => wrap(m, mesh.shape[axis])));
  const values = sharedFloat64(2 * xs.length * ys.length * zs.length);
  const held = piecesOf(mesh, mesh.rowModes).map((piece) => ({
    ...pieceOf(piece.values, piece.labels, 2),
    strides: [mesh.planeLength, mesh.rowLength, 2, 1],
  }));
  const wanted = pieceOf(values, [xs, ys, zs], 2);
  if (mesh.shared) move(LABEL, held, [wanted]);
  else for (const piece of held) copyOverlap(piece, wanted);
  return { values, factors };
}

/** Puts this rank's modes of a shell that have one mx and my into a row. */
function fillRow({ plan, modes, layout }: Sweep, shell: number, mx: number, my: number, row: Float64Array): void {
  const { start, width, fundamentals, count } = plan.shells;
  const across = (mx * fundamentals[0]) ** 2 + (my * fundamentals[1]) ** 2;
  const [[xReach], rows, zs] = [plan.reach[count - 1], layout.own.rows[count - 1], layout.own.zs[shell]];
  const at = 2 * ((mx + xReach) * rows.length + rows.indexOf(my)) * layout.own.zs[count - 1].length;
  const perWidth = 1 / width;
  for (let i = 0; i < zs.length; i++) {
    const mz = zs[i];
    const k = Math.sqrt(across + (mz * fundamentals[2]) ** 2);
    if (k === 0 || Math.floor((k - start) * perWidth + EDGE_TOLERANCE) !== shell) continue;
    row[2 * i] = 1;
    if (!modes) continue;
    const { values, factors } = modes;
    const factor = factors[0][Math.abs(mx)] * factors[1][Math.abs(my)] * factors[2][mz];
    row[2 * i] = factor * values[at + 2 * i];
    row[2 * i + 1] = factor * values[at + 2 * i + 1];
  }
}

export function invertColumns(sweep: Sweep, item: number, thread: number): void {
  const { plan, layout, memory } = sweep;
  const shell = item % plan.shells.count;
  const [[xReach], rows, zs] = [plan.reach[shell], layout.own.rows[shell], layout.own.zs[shell]];
  const row = Math.floor(item / plan.shells.count);
  if (row >= rows.length || zs.length === 0) return;
  const [nx] = plan.grid;
  const address = layout.scratch + thread * layout.threadBytes + layout.planes;
  const length = 2 * zs.length;
  const rowAt = (ix: number) => new Float64Array(memory.buffer, address + ix * layout.sheetRowBytes, length);
  Buffer.from(memory.buffer, address, nx * layout.sheetRowBytes).fill(0);
  for (let mx = -xReach; mx <= xReach; mx++) fillRow(sweep, shell, mx, rows[row], rowAt(wrap(mx, nx)));
  invertLines(sweep, 0, address, zs.length, thread);
  for (let ix = 0; ix < nx; ix++) sweep.inverted[shell].set(rowAt(ix), (ix * rows.length + row) * length);
}

function transposeColumns({ plan: { grid, reach }, layout: { own }, inverted, columns }: Sweep): void {
  for (const [shell, [, yReach, zReach]] of reach.entries()) {
    const held = pieceOf(inverted[shell], [whole(grid[0]), own.rows[shell], own.zs[shell]], 2);
    move(LABEL, [held], [pieceOf(columns[shell], [own.planes, upTo(yReach), whole(zReach + 1)], 2)]);
  }
}

function finishPlane(sweep: Sweep, shell: number, place: number, address: number, thread: number): void {
  const { plan, layout, memory } = sweep;
  const [, yReach, zReach] = plan.reach[shell];
  const length = 2 * (zReach + 1);
  const plane = new Float64Array(memory.buffer, address, layout.planeBytes / 8);
  const columns = sweep.columns[shell];
  Buffer.from(memory.buffer, address, layout.planeBytes).fill(0);
  for (let my = -yReach, from = place * (2 * yReach + 1) * length; my <= yReach; my++, from += length) {
    const to = (wrap(my, plan.grid[1]) * layout.rowBytes) / 8;
    for (let i = 0; i < length; i++) plane[to + i] = columns[from + i];
  }
  invertLines(sweep, 1, address, zReach + 1, thread);
  invertLines(sweep, 2, address, plan.grid[1], thread);
}

/** sums[i] += weight · Σ a b cᵢ along a row, for `count` neighbouring shells c. */
const rowSums = (points: number, planeBytes: number) =>
  kernelFamily("tripleSums", { points, planeBytes }, (code, count) => {
    const [a, b, c, to] = code.addresses;
    const sums = Array.from({ length: count }, code.accumulator);
    code.loop(0, 8 * points, 16, (at) => {
      const pair = code.mul(code.load(code.offset(a, at)), code.load(code.offset(b, at)));
      for (const [i, sum] of sums.entries()) {
        code.accumulate(sum, code.mul(pair, code.load(code.offset(c, at), i * planeBytes)));
      }
    });
    const weight = code.argument();
    for (const [i, sum] of sums.entries())
      code.store(code.add(code.load(to, 16 * i), code.mul(sum, weight)), to, 16 * i);
  });

export function sumPlanes(sweep: Sweep, group: number, thread: number): void {
  const { plan, layout, memory, modes } = sweep;
  const [nx, ny, nz] = plan.grid;
  const base = layout.scratch + thread * layout.threadBytes;
  const family = rowSums(nz, layout.planeBytes);
  let to = base + layout.sums;
  const calls = plan.runs.flatMap(([a, b, c, length]) =>
    Array.from({ length: Math.ceil(length / SUMS_AT_ONCE) }, (_, piece) => {
      const count = Math.min(SUMS_AT_ONCE, length - piece * SUMS_AT_ONCE);
      const [atA, atB, atC] = [a, b, c + piece * SUMS_AT_ONCE].map((shell) => shell * layout.planeBytes);
      to += 16 * count;
      return { kernel: family(memory, count), atA, atB, atC, sums: to - 16 * count };
    }),
  );
  const lanes = new Float64Array(memory.buffer, base + layout.sums, 2 * plan.triples).fill(0);
  // Shells of ones are even in x and y, so a quarter of the grid stands for all of it.
  const weightOf = (index: number, n: number) => (modes || index === 0 || 2 * index === n ? 1 : 2 * index < n ? 2 : 0);
  const { planes, groups } = layout.own;
  for (let place = group; place < planes.length && weightOf(planes[place], nx) > 0; place += groups) {
    for (let shell = 0; shell < plan.shells.count; shell++) {
      finishPlane(sweep, shell, place, base + layout.planes + shell * layout.planeBytes, thread);
    }
    for (let iy = 0; iy < ny && weightOf(iy, ny) > 0; iy++) {
      const row = base + layout.planes + iy * layout.rowBytes;
      const weight = weightOf(planes[place], nx) * weightOf(iy, ny);
      for (const { kernel, atA, atB, atC, sums } of calls) kernel(row + atA, row + atB, row + atC, sums, weight);
    }
  }
  for (let i = 0; i < plan.triples; i++) sweep.partials[group * plan.triples + i] = lanes[2 * i] + lanes[2 * i + 1];
}

/** For each triple of the plan: the number of closed triangles, and the sum of f̂₁ f̂₂ f̂₃ over them. */
export function* sumTriples(plan: TrianglePlan, modes: Modes): Work<{ counts: Float64Array; sums: Float64Array }> {
  const layout = layOut(plan, modes.mesh.threads);
  if (layout.fitting < 1) throw new ResourceError("one plane of every shell takes more than 4 GiB.", SMALLER);
  makeRoomTogether(layout.bytes, LABEL, SMALLER);
  const memory = createKernelMemory(layout.memoryBytes);
  for (const [axis, n] of plan.grid.entries()) new Uint8Array(memory.buffer, layout.plans[axis]).set(planFor(n));
  const { own } = layout;
  const groups = Math.min(own.groups, own.planes.length);
  const partials = sharedFloat64(groups * plan.triples);
  const columns = layout.columnLengths.map(sharedFloat64);
  const inverted = own.shared
    ? own.rows.map(({ length }, shell) => sharedFloat64(2 * plan.grid[0] * length * own.zs[shell].length))
    : columns;
  const shared = { plan, layout, memory, partials, inverted, columns };
  const points = plan.grid[0] * plan.grid[1] * plan.grid[2];
  const rows = own.rows[plan.shells.count - 1];
  const threads = points * plan.shells.count < THREADED_POINTS ? 1 : layout.fitting;

  function* meansOf(sweep: Sweep): Work<Float64Array> {
    yield { phases: [phase(import.meta.url, invertColumns, sweep, plan.shells.count * rows.length)], threads };
    if (own.shared) transposeColumns(sweep);
    yield { phases: [phase(import.meta.url, sumPlanes, sweep, groups)], threads };
    const totals = addPartials(partials, plan.triples);
    return (own.shared ? sumAll(LABEL, totals) : totals).map((total) => total / points);
  }
  const counts = (yield* meansOf(shared)).map(Math.round);
  return { counts, sums: yield* meansOf({ ...shared, modes: fetchModes(plan, own, modes) }) };
}
