// f̂(k) ← W(|k|) f̂(k), for each way in which a field is stored.
import type { Force } from "../../schemas/frame.js";
import { wavenumber } from "../fft/roots.js";
import { FlowField } from "../flow/flow-field.js";
import type { Space } from "../flow/space.js";
import { alongMesh, padded } from "../mesh/axes.js";
import { createMeshLike, type Mesh, planeOf, sweepThreads } from "../mesh/mesh.js";
import { copyPlane, edgesOf, MeshField, type Modes } from "../mesh/mesh-field.js";
import { SeriesField } from "../series/series-field.js";
import { fundamentalOf } from "../series/space.js";
import { phase, type Work } from "../threads/job.js";
import { type Filter, transferOf } from "./filters.js";

/** For each of three axes and each index, its share of k². */
type Squares = readonly Float64Array[];

/** From the wavenumbers along a frame's axes. `arrange` places them among three. */
function squaresOf(wavenumbers: readonly Float64Array[], { along }: Filter, arrange = padded): Squares {
  const squares = wavenumbers.map((values, axis) => values.map((k) => (along[axis] ? k * k : 0)));
  return arrange(squares, Float64Array.of(0));
}

/** Scales the row of modes that starts at `at`. Rows with equal k² `across` them share their weights. */
function rowScaler(filter: Filter, squares: Float64Array) {
  const transfer = transferOf(filter);
  const rows = new Map<number, Float64Array>();
  return (values: Float64Array, at: number, across: number): void => {
    const weights = rows.get(across) ?? squares.map((square) => transfer(across + square));
    rows.set(across, weights);
    for (let i = 0; i < weights.length; i++) {
      values[at + 2 * i] *= weights[i];
      values[at + 2 * i + 1] *= weights[i];
    }
  };
}

function smoothPacked(values: Float64Array, [slow, middle, fast]: Squares, filter: Filter): Float64Array {
  const [smoothed, scale] = [values.slice(), rowScaler(filter, fast)];
  for (let row = 0; row < slow.length * middle.length; row++) {
    scale(smoothed, 2 * row * fast.length, slow[Math.floor(row / middle.length)] + middle[row % middle.length]);
  }
  return smoothed;
}

export function smoothSeries({ space, character, values }: SeriesField, filter: Filter): SeriesField {
  const wavenumbers = space.bases.map((basis, axis) =>
    Float64Array.from(space.modesAlong(axis, character), (m) => m * fundamentalOf(basis)),
  );
  return new SeriesField(space, character, smoothPacked(values, squaresOf(wavenumbers, filter), filter));
}

/** By storage axis. */
const flowSquares = (space: Space, { along }: Filter): Squares =>
  space.k.map((values, axis) => values.map((k) => (along[space.axes.indexOf(axis)] ? k * k : 0)));

function smoothRetained(space: Space, values: Float64Array, filter: Filter): Float64Array {
  const [x, y, z] = flowSquares(space, filter);
  return smoothPacked(values, [y, x, z], filter);
}

export const smoothFlow = ({ model, odd, values }: FlowField, filter: Filter): FlowField =>
  new FlowField(model, odd, smoothRetained(model.space, values, filter));

export function smoothForce(space: Space, force: Force, filter: Filter): Force {
  const { values, indices } = force;
  if (!indices) return { ...force, values: smoothRetained(space, values, filter) };
  const transfer = transferOf(filter);
  const units = space.fundamentals.map((unit, axis) => (filter.along[space.axes.indexOf(axis)] ? unit : 0));
  const squareAt = (index: number) => space.modeAt(index).reduce((sum, m, axis) => sum + (m * units[axis]) ** 2, 0);
  return { ...force, values: values.map((value, i) => value * transfer(squareAt(indices[i >> 1]))) };
}

interface Sweep {
  readonly modes: Modes;
  readonly copy: Mesh;
  readonly squares: Squares;
  readonly filter: Filter;
}

function scalePlane({ squares, filter }: Sweep, ix: number, plane: Float64Array, rowLength: number, rowModes: number) {
  const scale = rowScaler(filter, squares[2].subarray(0, rowModes));
  for (const [iy, square] of squares[1].entries()) scale(plane, iy * rowLength, squares[0][ix] + square);
}

export function smoothPlane(sweep: Sweep, ix: number): void {
  copyPlane(sweep, ix);
  scalePlane(sweep, ix, planeOf(sweep.copy, ix), sweep.copy.rowLength, sweep.copy.rowModes);
}

/** On a new mesh. A window that was corrected stays so, and one that was not can still be. */
export function* smoothMesh(field: MeshField, box: readonly number[], filter: Filter): Work<MeshField> {
  const modes = yield* field.toModes();
  const { shape, frameShape, planes } = modes.mesh;
  const wavenumbers = frameShape.map((n, axis) =>
    new Float64Array(n).map((_, index) => (2 * Math.PI * wavenumber(index, n)) / box[axis]),
  );
  const copy = createMeshLike(modes.mesh);
  const sweep = { modes, copy, squares: squaresOf(wavenumbers, filter, alongMesh), filter };
  yield { phases: [phase(import.meta.url, smoothPlane, sweep, planes)], threads: sweepThreads(copy) };
  const edges = edgesOf(modes);
  for (const [ix, edge] of edges ?? []) scalePlane(sweep, ix, edge, 2 * shape[2], shape[2]);
  return new MeshField({ mesh: copy, form: "modes", edges }, field.sampling && { ...field.sampling, smoothed: true });
}
