import { flowOf } from "../../numerics/flow/flow-field.js";
import type { FlowModel } from "../../numerics/flow/model.js";
import type { SchemeName } from "../../numerics/flow/schemes.js";
import { FlowStepper, type Terms } from "../../numerics/flow/stepper.js";
import { type Instant, isFinished, type Limits, nextInstant } from "../../numerics/time/schedule.js";
import {
  collapseOf,
  hasCollapsed,
  leastRate,
  refuseIdleStep,
  refuseSuddenInjection,
} from "../../numerics/time/step-limits.js";
import { UsageError } from "../../schemas/errors.js";
import { type Force, Frame, type FrameParts, type Tendency } from "../../schemas/frame.js";
import type { Provenance } from "../../schemas/provenance.js";
import { missingNonlinearTerm, type Simulation } from "../time/simulation.js";
import { TermChain, type TermOperator } from "../time/term-chain.js";

export interface FlowStepping extends Limits {
  /** Where the run began, before any resume. */
  readonly since: Instant;
  readonly scheme: SchemeName;
  readonly dt?: number;
  readonly cfl?: number;
  readonly terms: readonly TermOperator[];
  readonly linear: boolean;
}

/** The evolution of a flow's frame. The terms of each step's first substep run before its frame is made, which so knows its forces. */
export class FlowSimulation implements Simulation {
  readonly #stepping: FlowStepping;
  readonly #model: FlowModel;
  readonly #stepper: FlowStepper;
  readonly #chain: TermChain;
  readonly #constant: Pick<FrameParts, "model" | "domain" | "provenance">;
  #now: Instant;
  /** The terms' result on the present state, unless the run is finished. */
  #first: Tendency | undefined;

  constructor(start: Frame, stepping: FlowStepping, provenance: Provenance, threads: number) {
    const flow = flowOf(start);
    this.#stepping = stepping;
    this.#model = flow.model;
    this.#stepper = new FlowStepper(flow, stepping.scheme, threads, start.clock?.excess ?? 0);
    this.#constant = { model: start.model, domain: start.domain, provenance };
    this.#now = { time: start.time, iteration: start.iteration, clock: start.clock };
    this.#chain = new TermChain(stepping.terms);
  }

  get finished(): boolean {
    return isFinished(this.#now, this.#stepping);
  }

  frame(): Frame {
    const { time, iteration } = this.#now;
    if (!this.finished) this.#first ??= this.#stepper.presentTerms(time)(this.#termsOf(this.#chain, iteration));
    const first = this.#first;
    const { excess } = this.#stepper;
    const forced = first ? first.forces.length > 0 : (this.#now.clock?.forced ?? false);
    const clock = {
      dt: 0,
      origin: { time, iteration, dt: 0 },
      ...this.#now.clock,
      forced,
      ...(excess > 0 && { excess }),
    };
    const drive = first ? () => first.forces : this.#lateDrive();
    return new Frame({ ...this.#constant, time, iteration, clock, drive, fields: this.#stepper.fields });
  }

  async advance(listener: { readonly closed: boolean }): Promise<void> {
    const now = this.#now;
    const terms = this.#termsOf(this.#chain, now.iteration);
    const first = this.#first ?? this.#stepper.presentTerms(now.time)(terms);
    const { cfl } = this.#stepping;
    const least = cfl === undefined ? 0 : leastRate(this.#model, first.forces);
    let next = now;
    const chooseStep = (rate: number) => {
      const chosen = nextInstant(now, this.#wantedStep(Math.max(rate, least)), this.#stepping, first.forces.length > 0);
      refuseSuddenInjection(first.forces, now.time, chosen.clock.dt);
      next = chosen;
      return chosen.clock.dt;
    };
    if ((await this.#stepper.step({ time: now.time, first, terms, cfl, chooseStep, listener })) === undefined) return;
    this.#now = next;
    this.#first = undefined;
  }

  close(): void {
    this.#chain.close();
  }

  #wantedStep(rate: number): number {
    const { dt = Infinity, cfl = Infinity } = this.#stepping;
    const step = Math.min(dt, cfl / rate);
    const { time } = this.#now;
    if (step === Infinity) {
      throw new UsageError(
        `the flow is at rest at t = ${time}, so cfl sets no step.`,
        "Give dt too: with cfl it is the largest step.",
      );
    }
    if (step < dt && hasCollapsed(step, this.#stepping.since, this.#now)) {
      throw collapseOf(flowOf(this.frame()), time, cfl);
    }
    refuseIdleStep(time, step, "flow");
    return step;
  }

  #termsOf(chain: TermChain, iteration: number): Terms {
    return (fields, time) => {
      const tendency = chain.apply(new Frame({ ...this.#constant, fields, time, iteration }));
      if (!tendency.nonlinear && !this.#stepping.linear) throw missingNonlinearTerm();
      if (tendency.nonlinear && this.#stepping.linear) {
        throw new UsageError("linear is true, but the terms include nonlinearTerm.", "Remove one of the two.");
      }
      return tendency;
    };
  }

  /** No step follows the last frame, so its terms run only if a diagnostic asks for its forces. */
  #lateDrive(): () => readonly Force[] {
    const { time, iteration } = this.#now;
    const evaluate = this.#stepper.presentTerms(time);
    let forces: readonly Force[] | undefined;
    return () => {
      if (forces) return forces;
      const chain = new TermChain(this.#stepping.terms);
      try {
        forces = evaluate(this.#termsOf(chain, iteration)).forces;
        return forces;
      } finally {
        chain.close();
      }
    };
  }
}
