// Particles that sample the density exp(G), which is constant within each cell. Cell j is centred on j L/N. They move
// with the linear flow of the matter, whose contrast is theirs over the bias: ψ(k) = i k δ(k) / (b k²). So the spectra
// of density, of velocity and of the two together are all those of linear theory, and give Kaiser's multipoles.

import { crc32 } from "node:zlib";
import type { StandardColumns, Triple } from "../../schemas/particles.js";
import { forwardTransform, inverseTransform } from "../fft/mesh-transform.js";
import { allocateMesh, describeShape, layOutMesh, type Mesh, planeOf } from "../mesh/mesh.js";
import { KeyedRandom, PURPOSES } from "../random.js";
import { gatherAll } from "../ranks/collectives.js";
import { makeRoomTogether } from "../ranks/machine.js";
import type { Work } from "../threads/job.js";
import { requireMemory, sharedFloat64 } from "../threads/memory.js";
import { columnsOf } from "./columns.js";
import { drawModes, type Realisation } from "./gaussian.js";
import type { InputPower } from "./input-power.js";
import { fillGaussianVariances, type GaussianSpectrum } from "./lognormal-spectrum.js";
import { countPieces, forEachMode, forEachRow, planeAt, sweep } from "./sweeps.js";

export interface LognormalRequest extends Realisation {
  readonly count: number;
  readonly shape: Triple;
  readonly box: Triple;
  readonly power: InputPower;
  readonly bias: number;
}

export interface LognormalField extends GaussianSpectrum {
  /** exp(G), and its sum over the planes before each plane, and over all. */
  readonly density: Mesh;
  readonly starts: readonly number[];
  /** ψx, ψy and ψz. */
  readonly displacement: readonly Mesh[];
}

interface Sweep {
  readonly mesh: Mesh;
  readonly displacement: readonly Mesh[];
  readonly box: Triple;
  readonly sums: Float64Array;
}

const need = (shape: Triple): Parameters<typeof requireMemory> => [
  4 * layOutMesh({ shape, threads: 1 }).bytes,
  `a lognormal field of ${describeShape(shape)} cells`,
  "Use a smaller grid.",
];

/** The bytes that the field takes. Throws if the machine lacks them. */
export function checkLognormalMemory(shape: Triple): number {
  requireMemory(...need(shape));
  return need(shape)[0];
}

/** G to exp(G), with a copy in the first mesh of the displacement. */
export function densityPiece({ mesh, displacement, sums }: Sweep, piece: number): void {
  const [plane, copy] = [mesh, displacement[0]].map((each) => planeOf(each, planeAt(mesh, piece)));
  forEachRow(mesh, piece, (start, end) => {
    let sum = 0;
    for (let at = start; at < end; at++) {
      copy[at] = plane[at] = Math.exp(plane[at]);
      sum += plane[at];
    }
    sums[piece] += sum;
  });
}

/** From the modes of the matter's contrast, in the first mesh of the displacement, to those of ψ. */
export function displacementPiece({ mesh, displacement, box }: Sweep, piece: number): void {
  const planes = displacement.map((each) => planeOf(each, planeAt(mesh, piece)));
  const set = (axis: number, at: number, m: number, re: number, im: number) => {
    // A Nyquist mode has no direction along its axis.
    const k = 2 * m === mesh.shape[axis] ? 0 : (2 * Math.PI * m) / box[axis];
    planes[axis][at] = k * re;
    planes[axis][at + 1] = k * im;
  };
  forEachMode(mesh, box, piece, (at, kSquared, mx, my, mz) => {
    const re = kSquared > 0 ? -planes[0][at + 1] / kSquared : 0;
    const im = kSquared > 0 ? planes[0][at] / kSquared : 0;
    set(0, at, mx, re, im);
    set(1, at, my, re, im);
    set(2, at, mz, re, im);
  });
}

export function* drawLognormalField(request: LognormalRequest, threads: number): Work<LognormalField> {
  const { shape, box, bias } = request;
  const layout = layOutMesh({ shape, threads });
  makeRoomTogether(...need(shape));
  const meshes = Array.from({ length: 4 }, () => allocateMesh(layout));
  const [mesh, ...displacement] = meshes;
  const spectrum = yield* fillGaussianVariances(meshes, request);
  yield* drawModes(mesh, request);
  yield* inverseTransform(mesh, "simd");
  const args = { mesh, displacement, box, sums: sharedFloat64(countPieces(mesh)) };
  yield sweep(import.meta.url, densityPiece, args);
  const starts = [0];
  for (const sum of gatherAll("the mass of a mock", [...args.sums]).flat())
    starts.push(starts[starts.length - 1] + sum);
  const total = starts[shape[0]];
  yield* forwardTransform(displacement[0], "simd", (shape[0] * shape[1] * shape[2]) / (total * bias));
  yield sweep(import.meta.url, displacementPiece, args);
  for (const each of displacement) yield* inverseTransform(each, "simd");
  return { ...spectrum, density: mesh, starts, displacement };
}

/**
 * A Poisson sample, given its total: `count` independent particles, each with the velocity `rate` · ψ of its cell. They
 * come cell by cell with x slowest, from uniform numbers that are drawn in rising order (Bentley and Saxe 1980).
 * Under MPI a rank passes over those before its planes, and gives those within them.
 */
export function* lognormalParticles(
  { density, starts, displacement }: LognormalField,
  { count, box, seed, bias, power }: LognormalRequest,
  rate: number,
  chunkSize: number,
): Generator<StandardColumns> {
  const { shape, rowLength, planes: own } = density;
  const [nx, ny, nz] = shape;
  const random = new KeyedRandom(seed, PURPOSES.sample);
  // Two tracers of one field must not share their sampling noise.
  const tracer = crc32(JSON.stringify([count, bias, power, shape]));
  const planesAt = (ix: number) => [...displacement, density].map((mesh) => planeOf(mesh, ix));
  const place = (axis: number, cell: number, offset: number) => {
    const cells = cell + offset - 1 / 2;
    return ((cells < 0 ? cells + shape[axis] : cells) * box[axis]) / shape[axis];
  };
  const [total, end] = [starts[nx], own.first + own.count];
  // The logarithm of the share that lies beyond the last particle, and the density up to the end of this cell.
  let [logRest, passed] = [0, 0];
  let [index, ix, iy, iz] = [0, -1, 0, 0];
  let planes: Float64Array[] = [];
  while (index < count && ix < end) {
    const [x, y, z, vx, vy, vz] = Array.from({ length: 6 }, () => new Float64Array(Math.min(chunkSize, count - index)));
    let i = 0;
    for (; i < x.length && index < count; index++) {
      logRest += Math.log(1 - random.draw(index, index / 2 ** 32, 0, tracer).uniform(0)) / (count - index);
      const target = -total * Math.expm1(logRest);
      const before = ix;
      while (ix < nx - 1 && starts[ix + 1] <= target) ix++;
      if (ix < own.first) continue;
      if (ix >= end) break;
      if (ix !== before) {
        planes = planesAt(ix);
        [iy, iz, passed] = [0, 0, starts[ix] + planes[3][0]];
      }
      while (passed <= target && (iz < nz - 1 || iy < ny - 1)) {
        if (++iz === nz) [iy, iz] = [iy + 1, 0];
        passed += planes[3][iy * rowLength + iz];
      }
      x[i] = place(0, ix, random.uniform(1));
      y[i] = place(1, iy, random.draw(index, index / 2 ** 32, 1, tracer).uniform(0));
      z[i] = place(2, iz, random.uniform(1));
      const at = iy * rowLength + iz;
      vx[i] = rate * planes[0][at];
      vy[i] = rate * planes[1][at];
      vz[i++] = rate * planes[2][at];
    }
    if (i > 0) yield columnsOf([x, y, z, vx, vy, vz], i);
  }
}
