// Integrating-factor Runge-Kutta schemes (Verma 2007, section 10.6, with its misprints corrected). R is everything but
// diffusion, and h = exp(−cK² dt/2) is half a step of that.
//   euler  f' = h²(f + dt R₁)
//   rk2    R₂ = R(h(f + dt/2 R₁));  f' = h²f + dt h R₂
//   rk4    R₃ = R(hf + dt/2 R₂);  R₄ = R(h²f + dt h R₃);  f' = h²f + dt/6 (h²R₁ + 2hR₂ + 2hR₃ + R₄)
import type { Register } from "./engine/layout.js";

/** to = h^fromPower · from + weight · dt · h^power · R. */
type Sum = readonly [to: Register, fromPower: number, from: Register, weight: number, power: number];

export interface Substep {
  /** Its time, as a part of the step. The first takes the state, and the others the stage. */
  readonly at: number;
  readonly sums: readonly Sum[];
}

const TO_MIDPOINT: Sum = ["stage", 1, "state", 1 / 2, 1];
const ADD_MIDPOINT: Sum = ["sum", 0, "sum", 1 / 3, 1];

export const SCHEMES = {
  euler: [{ at: 0, sums: [["state", 2, "state", 1, 2]] }],
  rk2: [
    { at: 0, sums: [TO_MIDPOINT] },
    { at: 1 / 2, sums: [["state", 2, "state", 1, 1]] },
  ],
  rk4: [
    { at: 0, sums: [TO_MIDPOINT, ["sum", 2, "state", 1 / 6, 2]] },
    { at: 1 / 2, sums: [["stage", 1, "state", 1 / 2, 0], ADD_MIDPOINT] },
    { at: 1 / 2, sums: [["stage", 2, "state", 1, 1], ADD_MIDPOINT] },
    { at: 1, sums: [["state", 0, "sum", 1 / 6, 0]] },
  ],
} as const satisfies Record<string, readonly Substep[]>;

export type SchemeName = keyof typeof SCHEMES;
