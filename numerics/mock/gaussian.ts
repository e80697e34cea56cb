// A real Gaussian field with V⟨|δ(k)|²⟩ = P(k) and no mean. A mode's random numbers are keyed by its three numbers, so
// every grid that has the mode gives it the same value, unless it is a Nyquist mode there.
import type { Triple } from "../../schemas/particles.js";
import { alongMesh, padded } from "../mesh/axes.js";
import { createMesh, layOutMesh, type Mesh, planeOf } from "../mesh/mesh.js";
import { MeshField } from "../mesh/mesh-field.js";
import { KeyedRandom, PURPOSES } from "../random.js";
import type { Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";
import { type InputPower, powerFunction, refuseFaults } from "./input-power.js";
import { countPieces, forEachMode, planeAt, sweep } from "./sweeps.js";

export interface Realisation {
  readonly seed: number;
  /** |δ|² is its mean exactly, and only the phases are random (Angulo and Pontzen 2016). */
  readonly fixedAmplitudes: boolean;
}

export class RandomModes {
  /** The last mode drawn is amplitude · exp(i angle). */
  amplitude = 0.5;
  angle = 0.5;
  readonly #random: KeyedRandom;
  readonly #fixed: boolean;
  readonly #shape: Triple;

  constructor({ seed, fixedAmplitudes }: Realisation, shape: Triple) {
    this.#random = new KeyedRandom(seed, PURPOSES.mode);
    this.#fixed = fixedAmplitudes;
    this.#shape = shape;
  }

  draw(mx: number, my: number, mz: number, variance: number): void {
    const shape = this.#shape;
    // A Nyquist number is its own negative.
    const x = 2 * mx === shape[0] ? 0 : mx;
    const y = 2 * my === shape[1] ? 0 : my;
    // On these planes both modes of a conjugate pair are stored, and they share their random numbers.
    const paired = mz === 0 || 2 * mz === shape[2];
    const sign = paired && (y < 0 || (y === 0 && x < 0)) ? -1 : 1;
    const random = this.#random.draw(x === 0 ? mx : sign * mx, y === 0 ? my : sign * my, mz);
    this.amplitude = Math.sqrt(this.#fixed ? variance : -variance * Math.log(1 - random.uniform(0)));
    this.angle = sign * 2 * Math.PI * random.uniform(1);
    if (!paired || x !== 0 || y !== 0) return;
    // The mode is its own conjugate, and so real.
    const cosine = Math.cos(this.angle);
    this.amplitude *= this.#fixed ? Math.sign(cosine) : Math.SQRT2 * cosine;
    this.angle = 0;
  }
}

interface Spectrum {
  readonly mesh: Mesh;
  readonly box: Triple;
  readonly power: InputPower;
  readonly faults: Float64Array;
}

export function fillPiece({ mesh, box, power, faults }: Spectrum, piece: number): void {
  const plane = planeOf(mesh, planeAt(mesh, piece));
  const powerAt = powerFunction(power);
  const volume = box[0] * box[1] * box[2];
  forEachMode(mesh, box, piece, (at, kSquared) => {
    const variance = kSquared > 0 ? powerAt(Math.sqrt(kSquared)) / volume : 0;
    if (!(variance >= 0 && variance < Infinity)) faults[piece] = Math.sqrt(kSquared);
    plane[at] = variance;
    plane[at + 1] = 0;
  });
}

/** Sets each mode to its variance, P/V. */
export function* fillVariances(mesh: Mesh, box: Triple, power: InputPower): Work {
  const faults = sharedFloat64(countPieces(mesh));
  yield sweep(import.meta.url, fillPiece, { mesh, box, power, faults });
  refuseFaults(power, faults);
}

export function drawPiece({ mesh, ...realisation }: Realisation & { readonly mesh: Mesh }, piece: number): void {
  const plane = planeOf(mesh, planeAt(mesh, piece));
  const mode = new RandomModes(realisation, padded(mesh.frameShape, 1));
  const { inRows } = mesh;
  forEachMode(mesh, [1, 1, 1], piece, (at, kSquared, mx, my, mz) => {
    mode.draw(inRows ? my : mx, inRows ? mx : my, mz, kSquared > 0 ? Math.max(0, plane[at]) : 0);
    plane[at] = mode.amplitude * Math.cos(mode.angle);
    plane[at + 1] = mode.amplitude * Math.sin(mode.angle);
  });
}

/** Replaces each variance by a random mode that has it. The mean, and a mode with a negative variance, become 0. */
export function* drawModes(mesh: Mesh, { seed, fixedAmplitudes }: Realisation): Work {
  yield sweep(import.meta.url, drawPiece, { mesh, seed, fixedAmplitudes });
}

export interface GaussianRequest extends Realisation {
  /** One to three axes. */
  readonly shape: readonly number[];
  readonly box: readonly number[];
  readonly power: InputPower;
}

export function* drawGaussianField(request: GaussianRequest, threads: number): Work<MeshField> {
  const mesh = createMesh(layOutMesh({ shape: request.shape, threads }));
  // Sides of 1 make the volume a length or an area.
  yield* fillVariances(mesh, alongMesh(request.box, 1), request.power);
  yield* drawModes(mesh, request);
  return new MeshField({ mesh, form: "modes" });
}
