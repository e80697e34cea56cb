// Takes the steps of an initial-value problem.

import { UsageError } from "../../schemas/errors.js";
import type { Field, Force, PastState } from "../../schemas/frame.js";
import { listOf } from "../../schemas/wording.js";
import { largestOf } from "../series/largest.js";
import type { SeriesField } from "../series/series-field.js";
import type { Node } from "../symbolic/graph.js";
import type { Work } from "../threads/job.js";
import { compute } from "../threads/scheduler.js";
import type { Formulation } from "./formulation.js";
import type { Problem } from "./problem.js";
import { RightSides } from "./right-sides.js";
import type { Multistep, RungeKutta } from "./schemes.js";
import { type Matrix, type Pass, Systems } from "./systems.js";

/** The forces that a user's terms add to a substep's state. */
export type Terms = (fields: ReadonlyMap<string, Field>, time: number, stepsAgo: number) => readonly Force[];

export interface Setting {
  readonly scheme: Multistep | RungeKutta;
  readonly threads: number;
  readonly terms?: Terms;
  /** Evaluated on the state at the start of each step. */
  readonly watched?: Node;
}

/** Stage i of a step, or the i-th place in a multistep scheme's ring of states, has three registers. */
const registersOf = (i: number) => ({ source: 3 * i, mass: 3 * i + 1, stiffness: 3 * i + 2 });
const REGISTERS = 12;

const withWeight = (sum: readonly (readonly [number, number])[]) => sum.filter(([, weight]) => weight !== 0).flat();

export class ProblemStepper {
  /** The present state, and the earlier ones that the scheme needs. */
  variables: ReadonlyMap<string, SeriesField>;
  history: readonly PastState[] = [];
  readonly #formulation: Formulation;
  readonly #setting: Setting;
  readonly #sides: RightSides;
  readonly #systems: Systems;
  /** The present state's place in the ring. */
  #place = 0;
  /** For each place or stage, its last pass, and the scheme and steps that this was for. */
  readonly #kept: { readonly key: readonly unknown[]; readonly planned: Planned }[] = [];

  constructor(problem: Problem, formulation: Formulation, setting: Setting) {
    const { namespace, equations, fields } = formulation;
    this.#formulation = formulation;
    this.#setting = setting;
    this.#sides = new RightSides(problem, namespace.graph, equations, fields, setting.threads, setting.watched);
    this.#systems = new Systems(problem, this.#sides);
    this.variables = this.#sides.variables();
  }

  /** Builds the matrices, and from earlier states what a multistep scheme would have kept of them. */
  async prepare(history: readonly PastState[]): Promise<void> {
    const { scheme, threads } = this.#setting;
    const { pencils, fields } = this.#formulation;
    await compute(this.#systems.load(await pencils(fields), REGISTERS, false), threads);
    if (!("states" in scheme)) return;
    this.history = history.slice(0, scheme.states - 1);
    for (const [i, { fields, time }] of this.history.entries()) {
      this.#sides.setState(fields);
      await this.#substep(time, i + 1, () => this.#recording(scheme, i + 1));
    }
    this.#sides.setState(this.variables);
  }

  /**
   * Takes a step of the length that `choose` gives, which may ask for the watched number. Gives the name of a variable
   * that is no longer finite, if there is one. `trimmed` says whether the step before was cut short.
   */
  async step(time: number, trimmed: boolean, choose: (watched: () => number) => number): Promise<string | undefined> {
    const { scheme } = this.#setting;
    let h = 0;
    const chosen = () => (h ||= choose(() => this.#sides.watched));
    let finite = true;
    if ("states" in scheme) {
      const taken = (trimmed && scheme.afterTrimming) || scheme;
      const plan = () => this.#multistep(taken, h);
      finite = await this.#substep(time, 0, () => this.#keptPlan(this.#place, taken, chosen(), plan));
      this.history = [{ time, dt: h, fields: this.variables }, ...this.history].slice(0, scheme.states - 1);
      this.#place = (this.#place + 1) % scheme.states;
    } else {
      for (let i = 0; i < scheme.A.length && finite; i++) {
        const fraction = i > 0 ? scheme.A[i - 1].reduce((sum, weight) => sum + weight) : 0;
        const plan = () => rungeKuttaStage(scheme, i, h);
        finite = await this.#substep(time + fraction * h, 0, () => this.#keptPlan(i, scheme, chosen(), plan));
      }
    }
    this.variables = this.#sides.deferredVariables();
    if (finite) return undefined;
    const sizes = Array.from(this.variables.values(), ({ values }) => largestOf(values));
    const evolving = [...this.variables.keys()]
      .map((name, i) => ({ name, size: Number.isNaN(sizes[i]) ? Infinity : sizes[i] }))
      .filter(({ name }) => this.#evolves(name));
    return evolving.sort((a, b) => b.size - a.size)[0]?.name ?? [...this.variables.keys()][0];
  }

  /** Parts the last state from the workspace, which can then be freed. */
  close(): void {
    this.#sides.settle();
  }

  #evolves = (name: string): boolean =>
    this.#formulation.equations.some(({ terms }) => terms.some(({ variable, mass }) => mass && variable === name));

  /** Evaluates the right sides on the state, and then makes the pass that `plan` gives. */
  #substep(time: number, stepsAgo: number, plan: () => Planned): Promise<boolean> {
    const forced = this.#applyTerms(time, stepsAgo);
    return compute(this.#evaluateAndPass(time, forced, plan), this.#setting.threads);
  }

  *#evaluateAndPass(time: number, forced: boolean, plan: () => Planned): Work<boolean> {
    const sides = this.#sides;
    // The right sides only read the state, so the last frame's copies are made beside them.
    yield* sides.evaluator.run(time, sides.settle);
    sides.settle();
    const { matrices, pass } = plan();
    if (matrices && !this.#systems.hasFactored(matrices)) yield* this.#systems.factor(matrices);
    return yield* this.#systems.pass(forced ? { ...pass, forced } : pass);
  }

  #applyTerms(time: number, stepsAgo: number): boolean {
    const { terms } = this.#setting;
    if (!terms) return false;
    let open = true;
    const borrowed = this.#sides.borrowedVariables(() => {
      if (!open)
        throw new UsageError(
          "a substep's frame was used after its substep.",
          "Copy what you need, with frame.grid, inside the term.",
        );
    });
    const forces = terms(new Map([...this.#formulation.fields, ...borrowed]), time, stepsAgo);
    open = false;
    const idle = forces.find(({ field }) => !this.#evolves(field));
    if (idle) {
      const evolving = [...this.variables.keys()].filter(this.#evolves);
      throw new UsageError(
        `a term adds to the rate of ${idle.field}, and no equation has dt(${idle.field}).`,
        `Add it to ${listOf(evolving)}.`,
      );
    }
    if (forces.length > 0) this.#sides.setForces(forces);
    return forces.length > 0;
  }

  #registersAgo = ({ states }: Multistep, stepsAgo: number) => registersOf((this.#place + states - stepsAgo) % states);

  #recording(scheme: Multistep, stepsAgo: number): Planned {
    const { source, mass, stiffness } = this.#registersAgo(scheme, stepsAgo);
    return { pass: { source, mass, stiffness: scheme.averagesStiffness ? stiffness : undefined } };
  }

  /** What `plan` gives for a place or stage, which stays the same while the steps do. */
  #keptPlan(index: number, scheme: Setting["scheme"], h: number, plan: () => Planned): Planned {
    const key = [scheme, h];
    for (const { dt } of this.history) key.push(dt);
    const kept = this.#kept[index];
    if (!kept || key.some((value, i) => value !== kept.key[i])) this.#kept[index] = { key, planned: plan() };
    return this.#kept[index].planned;
  }

  #multistep(scheme: Multistep, h: number): Planned {
    const { a, b, c } = scheme.weights(this.history.map(({ dt }) => dt / h));
    const sum: [number, number][] = [];
    for (let j = 1; j <= this.history.length + 1; j++) {
      const { source, mass, stiffness } = this.#registersAgo(scheme, j - 1);
      sum.push([source, c[j] ?? 0], [mass, -(a[j] ?? 0) / h], [stiffness, -(b[j] ?? 0)]);
    }
    return {
      matrices: [[a[0] / h, b[0]]],
      pass: { ...this.#recording(scheme, 0).pass, solve: { matrix: 0, sum: withWeight(sum) } },
    };
  }
}

interface Planned {
  readonly matrices?: readonly Matrix[];
  readonly pass: Pass;
}

/** The pass that records stage i and solves for stage i + 1, divided by h. */
function rungeKuttaStage({ A, H }: RungeKutta, i: number, h: number): Planned {
  const diagonals = [...new Set(H.map((row) => row[row.length - 1]))];
  const sum: [number, number][] = [[registersOf(0).mass, 1 / h]];
  for (let j = 0; j <= i; j++) sum.push([registersOf(j).source, A[i][j]], [registersOf(j).stiffness, -H[i][j]]);
  const { source, mass, stiffness } = registersOf(i);
  return {
    matrices: diagonals.map((diagonal) => [1 / h, diagonal]),
    pass: {
      source,
      firstUnkept: i === A.length - 1 ? source : undefined,
      mass: i === 0 ? mass : undefined,
      stiffness: H.slice(i).some((row) => row[i] !== 0) ? stiffness : undefined,
      solve: { matrix: diagonals.indexOf(H[i][i + 1]), sum: withWeight(sum) },
    },
  };
}
