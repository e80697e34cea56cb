// PowerI4's density is δ(k) = Σ exp(±ik·x) / (Np kF³), with kF³ = kFx kFy kFz. Ours is Σ exp(−ik·x) / Np.
import type { Parameters } from "../../schemas/formats/poweri4/parameters.js";
import type { Triple } from "../../schemas/particles.js";

export const fundamentalsOf = ([x, y, z]: Triple): Triple => [(2 * Math.PI) / x, (2 * Math.PI) / y, (2 * Math.PI) / z];

/** kF³. */
export const modeVolume = (box: Triple): number => fundamentalsOf(box).reduce((product, k) => product * k);

/**
 * Multiplies complex values by `factor`, and changes between our sign of the exponent and PowerI4's, which is +i with
 * interlacing or direct summation, and −i otherwise. `target` may be `values`.
 */
export function convertModes(
  values: Float64Array,
  target: Float64Array,
  factor: number,
  { interlace, order }: Parameters,
): Float64Array {
  const imaginaryFactor = interlace || order === 0 ? -factor : factor;
  for (let i = 0; i < values.length; i += 2) {
    target[i] = values[i] * factor;
    target[i + 1] = values[i + 1] * imaginaryFactor;
  }
  return target;
}
