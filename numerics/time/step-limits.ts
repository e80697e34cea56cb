// What limits a step besides the flow's speed, and the signs that a step was too long.

import { ModeflowError, UsageError } from "../../schemas/errors.js";
import type { Force } from "../../schemas/frame.js";
import { rounded } from "../../schemas/wording.js";
import { amplificationOf } from "../flow/band-forces.js";
import { BlowUp, UNBOUNDED } from "../flow/blow-up.js";
import type { Flow } from "../flow/flow-field.js";
import { forceSquares } from "../flow/forces.js";
import { retainedSquare } from "../flow/initial/losses.js";
import type { FlowModel } from "../flow/model.js";
import type { Instant } from "./schedule.js";

/** When a step injects this many times a band's energy, RK4 misses the sum by 2%. */
const MOST_AMPLIFICATION = 4;

/** A chosen step below this part of the run's mean step follows no flow, but an instability of the scheme. */
const COLLAPSE = 1e-6;

/**
 * √(Σ fᵢ/Δxᵢ), with fᵢ the size of the forces on uᵢ and bᵢ: in the inverse of this time they carry a fluid at rest half a
 * cell. The size is the root of the sum of the stored modes' squares, which lies between the rms and half of it.
 */
function accelerationRate(model: FlowModel, forces: readonly Force[]): number {
  const { grid, box } = model.parameters;
  const vectors = [...model.componentsOf("u"), ...model.componentsOf("b")];
  let sum = 0;
  for (const [i, square] of forceSquares(forces).entries()) {
    const axis = vectors.findIndex(({ name }) => name === forces[i].field) % grid.length;
    if (axis < 0) continue;
    sum += (Math.sqrt(square) * grid[axis]) / box[axis];
  }
  return Math.sqrt(sum);
}

/**
 * The faster of the two diffusion rates of the first roll, whose K² is 3/2 (π/L)². An integrating factor misses the
 * balance of diffusion and buoyancy in any longer time, which at extreme Prandtl numbers no other rate rules out.
 */
function rollRate({ space, coefficients }: FlowModel): number {
  if (!space.walls) return 0;
  const diffusivities = [coefficients.viscosity, coefficients.diffusivity].filter(Number.isFinite);
  return Math.max(...diffusivities) * 1.5 * space.fundamentals[0] ** 2;
}

/** The rate that `cfl` resolves however slow the flow is. */
export const leastRate = (model: FlowModel, forces: readonly Force[]): number =>
  Math.max(accelerationRate(model, forces), amplificationOf(forces), rollRate(model));

export function refuseSuddenInjection(forces: readonly Force[], time: number, dt: number): void {
  const amplification = amplificationOf(forces);
  if (amplification * dt <= MOST_AMPLIFICATION) return;
  throw new ModeflowError(
    `at t = ${time} the constant rate would inject ${rounded(amplification * dt, 2)} times its band's energy in one step, which no scheme can follow.`,
    `Start with more energy in the band, use cfl, or take a step of at most ${rounded(1 / amplification, 2)}.`,
  );
}

/** With `cfl`, an unstable run shortens its steps as it grows, and so never leaves the finite numbers. */
export const hasCollapsed = (step: number, since: Instant, now: Instant): boolean =>
  now.iteration > since.iteration && step < (COLLAPSE * (now.time - since.time)) / (now.iteration - since.iteration);

export function collapseOf({ model, fields }: Flow, time: number, cfl: number): ModeflowError {
  const vectors = [...model.componentsOf("u"), ...model.componentsOf("b")];
  const squares = vectors.map(({ index }) => retainedSquare(model.space, fields[index].values));
  const { name } = vectors[squares.indexOf(Math.max(...squares))];
  return new BlowUp(name, UNBOUNDED, time, { cfl });
}

/** `source` is the stage that made the model. */
export function refuseIdleStep(time: number, step: number, source: string): void {
  if (time + step > time) return;
  throw new UsageError(
    `a step of ${step} does not change the time ${time}.`,
    `Take a longer step, or restart the clock with the option time of ${source}.`,
  );
}
