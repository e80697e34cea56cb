// The integrating factors of half a step: h = exp(−(plain · K² + hyper · K^(2 · order)) dt/2).
import type { Damping } from "../model.js";
import type { Memories } from "./passes.js";

export interface Decays extends Memories {
  readonly dampings: readonly Damping[];
  /** Its first entry is dt. */
  readonly exchange: Float64Array;
}

export function fillDecays({ layout, parts, dampings, exchange }: Decays, iy: number): void {
  const { counts, tables, sheetsPerPart } = layout;
  const [cx, , cz] = counts;
  const { buffer } = parts[Math.floor(iy / sheetsPerPart)];
  const kx = new Float64Array(buffer, tables.kx, cx);
  const ky = new Float64Array(buffer, tables.ky)[iy];
  const zSquares = new Float64Array(buffer, tables.kz, 2 * cz).filter((_, i) => i % 2 === 0).map((k) => k * k);
  const time = -exchange[0] / 2;
  for (const [index, { plain, hyper, order }] of dampings.entries()) {
    const address = layout.decays + index * layout.decayStride + 8 * (iy % sheetsPerPart) * cx * cz;
    const decays = new Float64Array(buffer, address, cx * cz);
    const alongZ = zSquares.map((square) => Math.exp(time * plain * square));
    for (let ix = 0, at = 0; ix < cx; ix++) {
      const across = kx[ix] * kx[ix] + ky * ky;
      const factor = Math.exp(time * plain * across);
      for (let iz = 0; iz < cz; iz++, at++) {
        decays[at] = factor * alongZ[iz] * (hyper > 0 ? Math.exp(time * hyper * (across + zSquares[iz]) ** order) : 1);
      }
    }
  }
}
