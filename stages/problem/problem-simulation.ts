import { BlowUp, UNBOUNDED } from "../../numerics/flow/blow-up.js";
import { NO_TENDENCY } from "../../numerics/flow/tendency.js";
import { allowedStep, type Cfl, largestFrequency } from "../../numerics/problem/cfl.js";
import { doubtsOfBoundaries } from "../../numerics/problem/doubts.js";
import { type Formulation, formulate } from "../../numerics/problem/formulation.js";
import type { Problem } from "../../numerics/problem/problem.js";
import { PROBLEM_SCHEMES, type ProblemScheme } from "../../numerics/problem/schemes.js";
import { ProblemStepper, type Terms } from "../../numerics/problem/stepper.js";
import { type Instant, isFinished, type Limits, nextInstant } from "../../numerics/time/schedule.js";
import { hasCollapsed, refuseIdleStep } from "../../numerics/time/step-limits.js";
import { UsageError } from "../../schemas/errors.js";
import { type Field, Frame, type FrameParts } from "../../schemas/frame.js";
import type { Provenance } from "../../schemas/provenance.js";
import { missingNonlinearTerm, type Simulation } from "../time/simulation.js";
import { TermChain, type TermOperator } from "../time/term-chain.js";

/** The scheme that stands the longest steps. */
const STURDIEST: ProblemScheme = "RK443";

export interface ProblemStepping extends Limits {
  /** Where the run began, before any resume. */
  readonly since: Instant;
  readonly scheme: ProblemScheme;
  readonly dt?: number;
  readonly cfl?: Cfl;
  readonly linear: boolean;
  /** Absent if the right sides are the only term. */
  readonly terms?: readonly TermOperator[];
}

/** Right sides also hold forcing and boundary values, so `linear` never drops them. */
function refuseExplicitVariables({ variables }: Problem, { equations }: Formulation): void {
  const used = [...variables.keys()].find((name) => equations.some(({ right }) => right.uses.has(name)));
  if (used === undefined) return;
  throw new UsageError(
    `linear is set, but a right side holds the variable ${used}, and a problem always has its right sides.`,
    "Remove linear, or remove the terms that you do not want from the equations.",
  );
}

/** The evolution of a problem's frame. */
export class ProblemSimulation implements Simulation {
  readonly doubts: ReadonlySet<string>;
  readonly doubtsOfScheme: readonly string[];
  readonly #stepping: ProblemStepping;
  readonly #stepper: ProblemStepper;
  readonly #chain: TermChain | undefined;
  readonly #constant: Pick<FrameParts, "model" | "domain" | "provenance">;
  readonly #parameters: readonly (readonly [string, Field])[];
  #now: Instant;

  private constructor(
    model: Problem,
    start: Frame,
    stepping: ProblemStepping,
    provenance: Provenance,
    threads: number,
  ) {
    const formulation = formulate(model, start.fields);
    const { scheme, cfl, terms, linear } = stepping;
    if (linear) refuseExplicitVariables(model, formulation);
    const watched = cfl && largestFrequency(formulation.namespace, cfl);
    this.#stepping = stepping;
    this.doubts = formulation.doubts;
    this.doubtsOfScheme = doubtsOfBoundaries(model, formulation.equations, scheme);
    this.#chain = terms && new TermChain(terms);
    this.#stepper = new ProblemStepper(model, formulation, {
      scheme: PROBLEM_SCHEMES[scheme],
      threads,
      watched,
      terms: this.#chain && this.#termsOf(this.#chain),
    });
    this.#constant = { model, domain: model.space.domain, provenance };
    this.#parameters = [...formulation.fields].filter(([name]) => !model.variables.has(name));
    this.#now = { time: start.time, iteration: start.iteration, clock: start.clock };
  }

  /** `model` may have a user's functions, which that of a saved `start` lacks. */
  static async open(
    model: Problem,
    start: Frame,
    stepping: ProblemStepping,
    provenance: Provenance,
    threads: number,
  ): Promise<Simulation> {
    const simulation = new ProblemSimulation(model, start, stepping, provenance, threads);
    try {
      await simulation.#stepper.prepare(start.history ?? []);
    } catch (error) {
      simulation.close();
      throw error;
    }
    return simulation;
  }

  get finished(): boolean {
    return isFinished(this.#now, this.#stepping);
  }

  frame(): Frame {
    const { time, iteration, clock = { dt: 0, origin: { time, iteration, dt: 0 }, forced: false } } = this.#now;
    const { variables, history } = this.#stepper;
    const { model, domain, provenance } = this.#constant;
    const fields = this.#parameters.length > 0 ? new Map([...variables, ...this.#parameters]) : variables;
    return new Frame({ model, domain, provenance, time, iteration, clock, history, fields });
  }

  async advance(): Promise<void> {
    const now = this.#now;
    const { dt = 0, cfl } = this.#stepping;
    let next = now;
    const trimmed = now.clock?.dt !== now.clock?.origin.dt;
    const broken = await this.#stepper.step(now.time, trimmed, (frequency) => {
      const [wanted, planned] = cfl ? this.#plan(cfl, frequency()) : [dt];
      refuseIdleStep(now.time, wanted, "problem");
      const instant = nextInstant(now, wanted, this.#stepping, false);
      next = planned === undefined ? instant : { ...instant, clock: { ...instant.clock, planned } };
      return instant.clock.dt;
    });
    if (broken !== undefined)
      throw new BlowUp(broken, "is no longer finite", next.time, cfl ? { cfl: cfl.safety } : { dt }, STURDIEST);
    this.#now = next;
  }

  /** This step and the next. The frequency is that of the state before this step, and so decides only the next. */
  #plan(cfl: Cfl, frequency: number): [number, number] {
    const { time, iteration, clock } = this.#now;
    if (!Number.isFinite(frequency) && iteration === this.#stepping.since.iteration) {
      throw new UsageError(
        "a velocity or frequency of cfl is not finite in the first state.",
        "Look for a division by 0, or the root or logarithm of a negative number.",
      );
    }
    if (!Number.isFinite(frequency))
      throw new BlowUp("the frequency of cfl", "is not finite", time, { cfl: cfl.safety }, STURDIEST);
    const wanted = Math.min(clock?.planned ?? cfl.initialDt ?? allowedStep(cfl, frequency), cfl.maxDt ?? Infinity);
    if (wanted === Infinity)
      throw new UsageError(
        `the state is at rest at t = ${time}, so cfl sets no step.`,
        "Give dt too: with cfl it is the largest step.",
      );
    if (hasCollapsed(wanted, this.#stepping.since, this.#now)) {
      throw new BlowUp("the velocity", UNBOUNDED, time, { cfl: cfl.safety }, STURDIEST);
    }
    const planned = iteration % (cfl.cadence ?? 1) === 0 ? allowedStep(cfl, frequency, wanted) : wanted;
    return [wanted, planned < Infinity ? planned : wanted];
  }

  #termsOf(chain: TermChain): Terms {
    return (fields, time, stepsAgo) => {
      const tendency = chain.apply(
        new Frame({
          ...this.#constant,
          fields,
          time,
          iteration: this.#now.iteration - stepsAgo,
          tendency: NO_TENDENCY,
        }),
      );
      if (!tendency.nonlinear && !this.#stepping.linear) throw missingNonlinearTerm();
      return tendency.forces;
    };
  }

  close(): void {
    this.#chain?.close();
    this.#stepper.close();
  }
}
