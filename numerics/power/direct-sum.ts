// δ(m) = Σ w exp(−2πi Σ mᵢ xᵢ/Lᵢ) / Σ w, with no window and no aliases, at a cost of particles × modes. A Nyquist
// index stands for +N/2. The sums are kept in the half-x layout, as a mesh whose axes are z, y and x.
// Under MPI each rank has all the sums of its own particles: the cost allows only small grids.

import type { Field, Sampling } from "../../schemas/frame.js";
import type { Triple } from "../../schemas/particles.js";
import { wavenumber } from "../fft/roots.js";
import { kernelsFor } from "../kernels/kernels.js";
import { allocateMesh, layOutMesh, locatePlane, type Mesh, type MeshLayout, planeOf, scratchOf } from "../mesh/mesh.js";
import { sumAll } from "../ranks/collectives.js";
import { phase, type Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";
import { compute } from "../threads/scheduler.js";
import { type Accumulator, type AssignmentRequest, frameShapeOf, type Positions } from "./accumulator.js";
import { fieldFromHalfXPlanes } from "./half-x-layout.js";

interface Waves {
  readonly sums: Mesh;
  readonly count: number;
  /** For each particle: z, y and x as fractions of the box, and its weight. */
  readonly particles: Float64Array;
  /** For each particle: its wave's factor at each mz (times its weight), each my and each mx. */
  readonly factors: Float64Array;
}

const factorsLength = ([nx, ny, nz]: Triple): number => 2 * (nz + ny + Math.floor(nx / 2) + 1);

/** So many particles at a time take some tens of milliseconds at most, and their factors fit the cache. */
const groupSize = (shape: Triple): number =>
  Math.ceil(Math.min(2 ** 26 / (shape[0] * shape[1] * shape[2]), 2 ** 15 / factorsLength(shape)));

const layoutFor = ({ shape, threads, slabBytes }: AssignmentRequest): MeshLayout =>
  layOutMesh({
    shape: [shape[2], shape[1], shape[0]],
    local: true,
    threads,
    slabBytes,
    scratchBytes: 8 * groupSize(shape) * factorsLength(shape),
  });

export function computeFactors({ sums, count, particles, factors }: Waves, particle: number): void {
  let at = (particle * factors.length) / count;
  for (const [axis, n] of sums.shape.entries()) {
    const amplitude = axis === 0 ? particles[4 * particle + 3] : 1;
    for (let index = 0; index < (axis === 2 ? sums.rowModes : n); index++) {
      const turns = wavenumber(index, n) * particles[4 * particle + axis];
      const angle = -2 * Math.PI * (turns - Math.round(turns));
      factors[at++] = amplitude * Math.cos(angle);
      factors[at++] = amplitude * Math.sin(angle);
    }
  }
}

export function addWaves({ sums, count, factors }: Waves, iz: number, thread: number): void {
  const [nz, ny] = sums.shape;
  const { memory, address } = locatePlane(sums, iz);
  const { addPlaneWave } = kernelsFor(memory);
  new Float64Array(memory.buffer, scratchOf(sums, thread)).set(factors);
  for (let particle = 0; particle < count; particle++) {
    const z = scratchOf(sums, thread) + (particle * factors.byteLength) / count;
    addPlaneWave(address, 8 * sums.rowLength, z + 16 * iz, z + 16 * nz, ny, z + 16 * (nz + ny), sums.rowModes);
  }
}

function* addGroup(waves: Waves): Work {
  const { sums, count } = waves;
  const phases = [
    phase(import.meta.url, computeFactors, waves, count),
    phase(import.meta.url, addWaves, waves, sums.shape[0]),
  ];
  yield { phases, threads: sums.threads };
}

export class DirectSum implements Accumulator {
  readonly #request: AssignmentRequest;
  readonly #box: Triple;
  readonly #sums: Mesh;
  readonly #factors: Float64Array;

  static bytes(request: AssignmentRequest): number {
    return layoutFor(request).bytes + layOutMesh({ ...request, shape: frameShapeOf(request) }).bytes;
  }

  /** The caller has made room for `bytes`. */
  constructor(request: AssignmentRequest, box: Triple) {
    this.#request = request;
    this.#box = box;
    this.#sums = allocateMesh(layoutFor(request));
    this.#factors = sharedFloat64(groupSize(request.shape) * factorsLength(request.shape));
  }

  share(particles: Positions): Iterable<Positions> {
    return [particles];
  }

  async add({ x, y, z, weight }: Positions, from: number): Promise<number> {
    const { shape, threads } = this.#request;
    const most = Math.min(groupSize(shape), x.length - from);
    const particles = new Float64Array(4 * most);
    let count = 0;
    for (let i = from; count < most; i++, count++) {
      const fractions = [x[i], y[i], z[i]].map((position, axis) => (position % this.#box[axis]) / this.#box[axis]);
      if (fractions.some(Number.isNaN)) break;
      particles.set([...fractions.reverse(), weight ? weight[i] : 1], 4 * count);
    }
    const factors = this.#factors.subarray(0, count * factorsLength(shape));
    await compute(addGroup({ sums: this.#sums, count, particles, factors }), threads);
    return from + count;
  }

  async finish(totalWeight: number, sampling: Sampling): Promise<Field> {
    const { shape, threads } = this.#request;
    const { rowLength, rowModes } = this.#sums;
    const values = new Float64Array(2 * rowModes * shape[1]);
    const planeAt = (iz: number) => {
      const plane = planeOf(this.#sums, iz);
      for (let iy = 0; iy < shape[1]; iy++) {
        for (let i = 0; i < 2 * rowModes; i++) values[2 * rowModes * iy + i] = plane[rowLength * iy + i] / totalWeight;
      }
      return sumAll("direct summation", values);
    };
    return fieldFromHalfXPlanes(frameShapeOf(this.#request), planeAt, sampling, threads);
  }

  async abandon(): Promise<void> {
    // Nothing runs in the background.
  }
}
