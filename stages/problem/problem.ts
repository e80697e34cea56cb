import { readEquations } from "../../numerics/problem/equations.js";
import { charactersOf } from "../../numerics/problem/formulation.js";
import { adoptFields, initialFields, initialOrder } from "../../numerics/problem/initial-state.js";
import { modesOf } from "../../numerics/problem/modes.js";
import { Problem } from "../../numerics/problem/problem.js";
import { tauPlanner } from "../../numerics/problem/tau-plan.js";
import { slabShape } from "../../numerics/ranks/slabs.js";
import type { Character } from "../../numerics/series/space.js";
import { requireMemory } from "../../numerics/threads/memory.js";
import { product } from "../../schemas/arrays.js";
import { Frame } from "../../schemas/frame.js";
import { afterStep, type StepRecord } from "../../schemas/provenance.js";
import { defineSource, defineStage, type Forecast } from "../declaration.js";
import { pacedSource } from "../stream/paced-source.js";
import type { Scope } from "../stream/scope.js";
import { slowStep } from "../stream/slow-step.js";
import { checkStructure, ownFunctions, ProblemOptions, parametersOf } from "./problem-options.js";
import { emitPosed } from "./unsolved.js";

/** Bytes for each coefficient of a variable, with constant coefficients: mostly the factors, with a Chebyshev axis. */
const BYTES = { coupled: 300, separable: 200 };

const modelOf = (options: ProblemOptions, upstream: readonly string[]) =>
  new Problem(parametersOf(options, upstream), ownFunctions(options.functions));

/** The bytes of a solution, roughly. Throws if the machine lacks them. */
function checkMemory({ space, variables, parameters }: Problem): number {
  const counts = space.bases.map(({ size }) => size);
  const bytes =
    product(slabShape(counts)) *
    variables.size *
    (parameters.dtype === "complex" ? 2 : 1) *
    BYTES[space.coupled < 0 ? "separable" : "coupled"];
  requireMemory(bytes, `a problem of ${counts.join(" × ")} modes`, "Use fewer modes.");
  return bytes;
}

/** Refuses whatever can be seen without computing. */
function checkProblem(model: Problem, upstream: ReadonlyMap<string, Character>, { initial }: ProblemOptions): void {
  checkMemory(model);
  const planOf = tauPlanner(
    model,
    readEquations(model, model.namespace(new Map([...upstream, ...model.variables]), true)),
  );
  for (const mode of modesOf(model.space, model.parameters.dtype === "complex")) planOf(mode);
  initialOrder(model, upstream, new Map(Object.entries(initial)));
}

async function emitFirst(
  model: Problem,
  options: ProblemOptions,
  step: StepRecord,
  scope: Scope<Frame>,
  from?: Frame,
): Promise<void> {
  const names = from?.names.filter((name) => model.variables.has(name) || model.parameters.fields.includes(name));
  const upstream = from && names ? adoptFields(model, from, names) : new Map();
  if (from) checkProblem(model, charactersOf(upstream), options);
  const time = options.time ?? from?.time ?? 0;
  // An eigenmode's iteration is only its place in the spectrum.
  const iteration = options.time !== undefined || from?.model?.parameters.type === "evp" ? 0 : (from?.iteration ?? 0);
  const fields = await initialFields(
    model,
    upstream,
    new Map(Object.entries(options.initial)),
    time,
    scope.run.threads,
  );
  await emitPosed(
    from ? "problemFrom" : "problem",
    new Frame({
      model,
      domain: model.space.domain,
      fields,
      time,
      iteration,
      provenance: afterStep(from?.provenance, step),
    }),
    scope,
  );
}

const forecast = (options: ProblemOptions, before: Forecast): Forecast => ({
  memory: before.memory + checkMemory(modelOf(options, Object.keys(options.meta))),
  model: options.type,
});

/**
 * Poses a problem for each frame. An upstream field is the initial value of the variable of its name, and otherwise a
 * parameter. Axes are matched by name, and their sizes may differ.
 *
 * @example background.pipe(solve(), problemFrom({ type: "evp", … }), eigenvalues())
 */
export const problemFrom = defineStage(
  {
    name: "problemFrom",
    summary:
      "Poses a problem for each frame, whose fields are parameters or initial values. In a pipeline file it is also called problem.",
    options: ProblemOptions,
    takes: ["frame"],
    gives: "frame",
    forecast,
  },
  (options, step) => {
    checkStructure(options);
    return slowStep<Frame, Frame>("problemFrom", (scope) => ({
      next: (frame) => emitFirst(modelOf(options, frame.names), options, step, scope, frame),
    }));
  },
);

/**
 * The first frame of equations typed as text, for `timeAdvance`, `solve`, `eigenvalues` or `eigenmodes`.
 *
 * @example problem({ type: "ivp", bases: [{ name: "x", type: "fourier", size: 128, interval: [0, 1], dealias: 1.5 }],
 *   variables: ["u"], equations: ["dt(u) - 0.01*dx(dx(u)) = -u*dx(u)"], initial: { u: "sin(2*pi*x)" } })
 */
export const problem = defineSource(
  {
    name: "problem",
    summary: "Equations typed as text, with their bases, boundary conditions and initial state.",
    options: ProblemOptions,
    gives: "frame",
    following: problemFrom,
    forecast,
  },
  (options, step) => {
    checkStructure(options);
    const model = modelOf(options, []);
    checkProblem(model, new Map(), options);
    return pacedSource<Frame>(step, (scope) => emitFirst(model, options, step, scope));
  },
);
