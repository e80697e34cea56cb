import type { Field, Sampling } from "../../schemas/frame.js";
import type { EngineName } from "../fft/engine.js";
import { forwardTransform, inverseTransform } from "../fft/mesh-transform.js";
import { cutSlab, joinSlabs } from "../ranks/slabs.js";
import { phase, type Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";
import { computeNow } from "../threads/scheduler.js";
import type { EdgePlanes } from "./edge-planes.js";
import { combineInterlaced } from "./interlacing.js";
import {
  createMesh,
  createMeshLike,
  layOutMesh,
  type Mesh,
  planeOf,
  readRows,
  sweepThreads,
  writeRows,
} from "./mesh.js";
import { type AxisFactors, applyFactors, inverseWindow } from "./window.js";

/** One value, in a form that changes in place. It is changed only inside work, which the scheduler runs in turn. */
export interface Storage {
  readonly mesh: Mesh;
  form: "grid" | "modes";
  /** Grid values are still to be multiplied by this. */
  scale?: number;
  /** The second mesh of an interlaced pair, until the two are transformed and combined. */
  shifted?: Mesh;
  edges?: EdgePlanes;
}

/** A field's modes: those of the mesh, or of the edge planes where there are any, times the factors. */
export interface Modes {
  readonly mesh: Mesh;
  readonly edges?: EdgePlanes;
  readonly factors: AxisFactors;
}

/** The edge planes with the factors applied, as copies. */
export function edgesOf({ mesh, edges, factors }: Modes): EdgePlanes | undefined {
  if (!edges) return undefined;
  const nz = mesh.shape[2];
  const copies = new Map<number, Float64Array>();
  for (const [ix, edge] of edges) {
    const copy = sharedFloat64(edge.length);
    copy.set(edge);
    applyFactors(copy, 2 * nz, nz, factors, ix);
    copies.set(ix, copy);
  }
  return copies;
}

export function copyPlane({ modes, copy }: { modes: Modes; copy: Mesh }, ix: number): void {
  const { shape, rowLength, rowModes } = modes.mesh;
  const [from, to] = [planeOf(modes.mesh, ix), planeOf(copy, ix)];
  for (let iy = 0; iy < shape[1]; iy++) {
    to.set(from.subarray(iy * rowLength, iy * rowLength + 2 * rowModes), iy * copy.rowLength);
  }
  applyFactors(to, copy.rowLength, rowModes, modes.factors, ix);
}

function* invertCopy(modes: Modes, engine: EngineName): Work<Mesh> {
  const copy = createMeshLike(modes.mesh);
  yield { phases: [phase(import.meta.url, copyPlane, { modes, copy }, copy.planes)], threads: sweepThreads(copy) };
  yield* inverseTransform(copy, engine);
  return copy;
}

const asSlab = ({ shared, frameShape }: Mesh, values: Float64Array): Float64Array =>
  shared ? values : cutSlab(values, frameShape);

/** A field on a periodic mesh. Fields that differ only by a window correction share their storage. */
export class MeshField implements Field {
  readonly sampling: Sampling | undefined;
  readonly #storage: Storage;
  /** The order of the window that the stored modes are still to be divided by. */
  readonly #pendingOrder: number;

  constructor(storage: Storage, sampling?: Sampling, pendingOrder = 0) {
    this.#storage = storage;
    this.sampling = sampling;
    this.#pendingOrder = pendingOrder;
  }

  static of(field: Field): MeshField {
    if (field instanceof MeshField) return field;
    throw new TypeError("The field is not on a periodic mesh.");
  }

  get complex(): boolean {
    return this.#storage.mesh.complex;
  }

  /** This field divided by its assignment window. */
  corrected(): MeshField {
    const { sampling } = this;
    return sampling ? new MeshField(this.#storage, { ...sampling, corrected: true }, sampling.order) : this;
  }

  /** Transforms in place, if need be. The result is valid until the work that asked for it ends. */
  *toModes(engine: EngineName = "simd"): Work<Modes> {
    const storage = this.#storage;
    const { mesh, shifted, scale = 1 } = storage;
    if (storage.form === "grid") {
      for (const each of shifted ? [mesh, shifted] : [mesh]) {
        yield* forwardTransform(each, engine, shifted ? scale / 2 : scale);
      }
      if (shifted) storage.edges = yield* combineInterlaced(mesh, shifted);
      Object.assign(storage, { form: "modes", scale: 1, shifted: undefined });
    }
    return { mesh, edges: storage.edges, factors: inverseWindow(mesh.shape, this.#pendingOrder) };
  }

  /** An equal field that holds grid values. It takes a new mesh only if a window correction is pending. */
  *toGrid(engine: EngineName): Work<MeshField> {
    if (this.#holdsGrid) return this;
    const modes = yield* this.toModes(engine);
    if (this.#pendingOrder > 0) {
      return new MeshField(
        { mesh: yield* invertCopy(modes, engine), form: "grid", edges: edgesOf(modes) },
        this.sampling,
      );
    }
    yield* inverseTransform(modes.mesh, engine);
    this.#storage.form = "grid";
    return this;
  }

  grid(): Float64Array {
    return computeNow(this.#readGrid(), this.#storage.mesh.threads);
  }

  modes(): Float64Array {
    return computeNow(this.#readModes(), this.#storage.mesh.threads);
  }

  get #holdsGrid(): boolean {
    return this.#storage.form === "grid" && !this.#storage.shifted && this.#pendingOrder === 0;
  }

  *#readGrid(): Work<Float64Array> {
    // A copy is inverted, so that looking at a field does not change the round-off of what is computed from it.
    const mesh = this.#holdsGrid ? this.#storage.mesh : yield* invertCopy(yield* this.toModes(), "simd");
    const values = readRows(mesh, mesh.shape[2] * (mesh.complex ? 2 : 1));
    const { scale = 1 } = this.#storage;
    if (scale !== 1) for (let i = 0; i < values.length; i++) values[i] *= scale;
    return asSlab(mesh, values);
  }

  *#readModes(): Work<Float64Array> {
    const modes = yield* this.toModes();
    const { shape, rowModes, planes } = modes.mesh;
    const values = readRows(modes.mesh, 2 * rowModes);
    for (let ix = 0; ix < planes.count; ix++) {
      const plane = values.subarray(2 * ix * shape[1] * rowModes);
      applyFactors(plane, 2 * rowModes, rowModes, modes.factors, planes.first + ix);
    }
    return asSlab(modes.mesh, values);
  }
}

/** From values as a field's `grid` gives them. */
export function meshFieldOf(
  shape: readonly number[],
  complex: boolean,
  values: Float64Array,
  threads: number,
): MeshField {
  const mesh = createMesh(layOutMesh({ shape, complex, threads }));
  writeRows(mesh, mesh.shared ? values : joinSlabs("a plane", values, shape, complex ? 2 : 1));
  return new MeshField({ mesh, form: "grid" });
}
