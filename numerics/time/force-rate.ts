import type { Force } from "../../schemas/frame.js";
import type { FlowModel } from "../flow/model.js";

/**
 * √(Σ fᵢ/Δxᵢ), with fᵢ the size of the forces on uᵢ and bᵢ: in the inverse of this time they carry a fluid at rest half a
 * cell. The size is the root of the sum of the stored modes' squares, which lies between the rms and half of it.
 */
export function forceRate(model: FlowModel, forces: readonly Force[]): number {
  const { grid, box } = model.parameters;
  let sum = 0;
  for (const { field, values } of forces) {
    const axis = Math.max(
      ...(["u", "b"] as const).map((of) => model.componentsOf(of).findIndex(({ name }) => name === field)),
    );
    if (axis < 0) continue;
    let square = 0;
    for (let i = 0; i < values.length; i++) square += values[i] * values[i];
    sum += (Math.sqrt(square) * grid[axis]) / box[axis];
  }
  return Math.sqrt(sum);
}
