// What every solver starts from: a problem's equations, read with the fields of a frame.
import type { Field } from "../../schemas/frame.js";
import { SeriesField } from "../series/series-field.js";
import type { Character } from "../series/space.js";
import type { Namespace } from "../symbolic/namespace.js";
import { type Pencil, pencilMaker } from "./assembly.js";
import { coefficientSeries } from "./coefficients.js";
import { type Equation, readEquations } from "./equations.js";
import type { Mode } from "./modes.js";
import type { Problem } from "./problem.js";

export interface Formulation {
  /** The variables, and the parameters that are fields. What was derived from them is left out: it would go stale. */
  readonly fields: ReadonlyMap<string, SeriesField>;
  readonly namespace: Namespace;
  readonly equations: readonly Equation[];
  /** The pencils, with coefficients from these fields. */
  pencils(fields: ReadonlyMap<string, Field>): Promise<(mode: Mode) => Pencil>;
  /** The warnings that `pencils` has found so far. */
  readonly doubts: ReadonlySet<string>;
}

export const charactersOf = (fields: ReadonlyMap<string, SeriesField>): Map<string, Character> =>
  new Map(Array.from(fields, ([name, { character }]) => [name, character]));

export function formulate(problem: Problem, given: ReadonlyMap<string, Field>): Formulation {
  const fields = new Map<string, SeriesField>();
  for (const name of [...problem.variables.keys(), ...problem.parameters.fields]) {
    const field = given.get(name);
    if (field instanceof SeriesField) fields.set(name, field);
  }
  const namespace = problem.namespace(new Map([...charactersOf(fields), ...problem.variables]), true);
  const equations = readEquations(problem, namespace);
  const doubts = new Set<string>();
  const seriesOf = coefficientSeries(problem, namespace.graph, equations, doubts);
  return {
    fields,
    namespace,
    equations,
    doubts,
    pencils: async (values) => pencilMaker(problem, equations, await seriesOf(values)),
  };
}
