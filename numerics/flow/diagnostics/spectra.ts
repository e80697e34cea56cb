import type { Force } from "../../../schemas/frame.js";
import type { Work } from "../../threads/job.js";
import { couplings, nonlinearity } from "../equations.js";
import type { Flow } from "../flow-field.js";
import { evaluate } from "../tendency.js";
import { budgets, type Sums } from "./budgets.js";
import { divergenceSquared, dot, type Shells, sumByShell } from "./mode-sums.js";

/** Sums over each shell: the budgets, and the energy of each component of a vector. */
export function measureSpectra(flow: Flow, forces: readonly Force[] | undefined, shells: Shells): Sums {
  const { model, fields } = flow;
  const { columns } = budgets(flow, forces, shells);
  for (const { name, index } of [...model.componentsOf("u"), ...model.componentsOf("b")]) {
    const values = [fields[index].values];
    [columns[`${name}_energy`]] = sumByShell(model.space, shells, dot(values, values, 1 / 2));
  }
  return columns;
}

/** ½ Σ|p̂|² over each shell, from ∇²p = ∇·R with R all the other terms of the momentum equation. The mean is 0. */
export function* pressureSpectrum(
  flow: Flow,
  forces: readonly Force[],
  shells: Shells,
  threads: number,
): Work<Float64Array> {
  const { model } = flow;
  const count = model.space.axes.length;
  const evaluation = {
    forces,
    nonlinearity: nonlinearity(model, true),
    couplings: couplings(model),
    projected: false,
    count,
  };
  const terms = yield* evaluate(flow, evaluation, threads);
  return sumByShell(model.space, shells, divergenceSquared(terms), [-2])[0].map((sum) => sum / 2);
}
