// The Zel'dovich approximation: the particle at lattice site q moves to q + ψ(q), with ψ(k) = i k δ(k) / k² and δ a
// Gaussian field with V⟨|δ(k)|²⟩ = P(k). The field has the lattice's modes, without the mean and the Nyquist planes.

import type { StandardColumns, Triple } from "../../schemas/particles.js";
import { inverseTransform } from "../fft/mesh-transform.js";
import { wavenumber } from "../fft/roots.js";
import { allocateMesh, layOutMesh, type Mesh, planeOf, sweepThreads } from "../mesh/mesh.js";
import { KeyedRandom, PURPOSES } from "../random.js";
import { makeRoomTogether } from "../ranks/machine.js";
import { shareOf } from "../ranks/shares.js";
import { phase, type Work } from "../threads/job.js";
import { requireMemory, sharedFloat64 } from "../threads/memory.js";
import { columnsOf } from "./columns.js";
import { RandomModes, type Realisation } from "./gaussian.js";
import { type InputPower, powerFunction, refuseFaults } from "./input-power.js";

export interface ZeldovichRequest extends Realisation {
  readonly count: number;
  readonly box: Triple;
  readonly power: InputPower;
}

interface Displacement extends ZeldovichRequest {
  /** ψx, ψy and ψz. */
  readonly meshes: readonly Mesh[];
  /** For each plane, a wavenumber at which P is negative or not finite, or 0. */
  readonly faults: Float64Array;
}

/** The side of the smallest cubic lattice with room for all particles. */
export function latticeSide(count: number): number {
  const side = Math.round(Math.cbrt(count));
  return side ** 3 < count ? side + 1 : side;
}

function layoutFor(count: number, threads: number) {
  const n = latticeSide(count);
  return layOutMesh({ shape: [n, n, n], threads });
}

const need = (count: number): Parameters<typeof requireMemory> => [
  3 * layoutFor(count, 1).bytes,
  `the displacement of a ${latticeSide(count)}³ lattice`,
  "Ask for fewer particles.",
];

/** The bytes that the displacement takes. Throws if the machine lacks them. */
export function checkZeldovichMemory(count: number): number {
  requireMemory(...need(count));
  return need(count)[0];
}

export function drawPlane({ meshes, box, power, faults, ...realisation }: Displacement, ix: number): void {
  const [{ shape, rowLength }] = meshes;
  const [n] = shape;
  const planes = meshes.map((mesh) => planeOf(mesh, ix));
  const powerAt = powerFunction(power);
  const mode = new RandomModes(realisation, shape);
  const volume = box[0] * box[1] * box[2];
  const mx = wavenumber(ix, n);
  const k = new Float64Array(3);
  k[0] = (2 * Math.PI * mx) / box[0];
  for (let iy = 0; iy < n && 2 * ix !== n; iy++) {
    const my = wavenumber(iy, n);
    k[1] = (2 * Math.PI * my) / box[1];
    for (let mz = ix + iy === 0 ? 1 : 0; 2 * mz < n && 2 * iy !== n; mz++) {
      k[2] = (2 * Math.PI * mz) / box[2];
      const square = k[0] * k[0] + k[1] * k[1] + k[2] * k[2];
      const variance = powerAt(Math.sqrt(square)) / volume;
      if (!(variance >= 0 && variance < Infinity)) faults[ix] = Math.sqrt(square);
      mode.draw(mx, my, mz, variance);
      const amplitude = mode.amplitude / square;
      const re = -amplitude * Math.sin(mode.angle);
      const im = amplitude * Math.cos(mode.angle);
      for (let axis = 0; axis < 3; axis++) {
        planes[axis][iy * rowLength + 2 * mz] = k[axis] * re;
        planes[axis][iy * rowLength + 2 * mz + 1] = k[axis] * im;
      }
    }
  }
}

/** ψx, ψy and ψz at the lattice sites. */
export function* drawDisplacement(request: ZeldovichRequest, threads: number): Work<readonly Mesh[]> {
  const layout = layoutFor(request.count, threads);
  const [n] = layout.shape;
  makeRoomTogether(...need(request.count));
  const meshes = request.box.map(() => allocateMesh(layout));
  const faults = sharedFloat64(n);
  yield {
    phases: [phase(import.meta.url, drawPlane, { ...request, meshes, faults }, layout.planes)],
    threads: sweepThreads(layout),
  };
  refuseFaults(request.power, faults);
  for (const mesh of meshes) yield* inverseTransform(mesh, "simd");
  return meshes;
}

/**
 * The particles, in lattice order with x slowest, each with the velocity `rate` · ψ. If there are fewer than sites,
 * the sites are a uniform random sample (Knuth's selection sampling). Under MPI a rank gives those of its own planes.
 */
export function* zeldovichParticles(
  meshes: readonly Mesh[],
  { count, box, seed }: ZeldovichRequest,
  rate: number,
  chunkSize: number,
): Generator<StandardColumns> {
  const [{ shape, rowLength }] = meshes;
  const [n] = shape;
  const random = new KeyedRandom(seed, PURPOSES.site);
  const sites = n ** 3;
  const site = new Int32Array(3);
  const own = shareOf(n);
  const [start, end] = [own.first * n * n, (own.first + own.count) * n * n];
  const isVacant = (index: number, made: number) =>
    count < sites && random.draw(index, index / 2 ** 32).uniform(0) * (sites - index) >= count - made;
  let made = count < sites ? 0 : start;
  for (let index = 0; index < start && count < sites; index++) if (!isVacant(index, made)) made++;
  for (let index = start; made < count && index < end; ) {
    const length = Math.min(chunkSize, count - made);
    const columns = Array.from({ length: 6 }, () => new Float64Array(length));
    let planes: Float64Array[] = [];
    let i = 0;
    for (let loaded = -1; i < length && index < end; index++) {
      if (isVacant(index, made)) continue;
      site[0] = index / (n * n);
      site[1] = (index / n) % n;
      site[2] = index % n;
      if (loaded !== site[0]) planes = meshes.map((mesh) => planeOf(mesh, site[0]));
      loaded = site[0];
      for (let axis = 0; axis < 3; axis++) {
        const psi = planes[axis][site[1] * rowLength + site[2]];
        const position = ((site[axis] + 1 / 2) * box[axis]) / n + psi;
        columns[axis][i] = position - box[axis] * Math.floor(position / box[axis]);
        columns[3 + axis][i] = rate * psi;
      }
      i++;
      made++;
    }
    if (i > 0) yield columnsOf(columns, i);
  }
}
