import type { Triple } from "../../schemas/particles.js";
import { wavenumber } from "../fft/roots.js";

/** For each axis, a factor for each index. A mode is multiplied by the product of its three. */
export type AxisFactors = readonly Float64Array[];

/** 1/W, for the assignment window W(m) = ∏ᵢ [sin(π mᵢ/Nᵢ) / (π mᵢ/Nᵢ)]^order (Jing 2005, eq. 18). */
export const inverseWindow = (shape: Triple, order: number): AxisFactors =>
  shape.map((n) =>
    new Float64Array(n).map((_, index) => {
      const angle = (Math.PI * wavenumber(index, n)) / n;
      return index === 0 || order === 0 ? 1 : (angle / Math.sin(angle)) ** order;
    }),
  );

/** Multiplies the first `rowModes` modes in each row of plane `ix` by their factors. */
export function applyFactors(
  plane: Float64Array,
  rowLength: number,
  rowModes: number,
  [x, y, z]: AxisFactors,
  ix: number,
): void {
  for (let iy = 0; iy < y.length; iy++) {
    const factor = x[ix] * y[iy];
    for (let iz = 0, at = iy * rowLength; iz < rowModes; iz++, at += 2) {
      plane[at] *= factor * z[iz];
      plane[at + 1] *= factor * z[iz];
    }
  }
}
