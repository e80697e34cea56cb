// Notices a run that blows up, early enough that its last frames are still worth keeping.
import { ModeflowError } from "../../schemas/errors.js";
import type { Tendency } from "../../schemas/frame.js";
import type { FlowField } from "./flow-field.js";
import type { Component, FlowModel } from "./model.js";

/** A hundredfold rise in energy in one step is no physics, once the typical speed crosses this many waves in a step. */
const RUNAWAY = { growth: 100, courant: 10 };

/** Advection cannot raise θ's rms. Without dealiasing it does, in the report's tables, but by less than this. */
const SCALAR_EXCESS = 1e4;

const rounded = (value: number, digits: number): number => Number(value.toPrecision(digits));

export function blowUp(
  name: string,
  symptom: string,
  time: number,
  step: { readonly dt: number } | { readonly cfl: number },
) {
  const smaller =
    "dt" in step
      ? `dt: ${rounded(step.dt / 4, 2)}, or cfl`
      : `cfl: ${rounded(Math.min(step.cfl / 2, 1), 2)}, with the scheme rk4`;
  return new ModeflowError(
    `the run blew up: ${name} ${symptom} at t = ${rounded(time, 10)}.`,
    `Try a smaller step, such as ${smaller}. If that does not help, refine the grid.`,
  );
}

export const UNBOUNDED = "grows without bound";

export class BlowUpWatch {
  readonly #model: FlowModel;
  readonly #largestWavenumber: number;
  /** Σ|f̂|² over each component's stored modes, before the step. */
  #squares: readonly number[];
  /** What the sources of θ can have made of its rms. */
  #scalarBound: number;

  constructor(model: FlowModel, fields: readonly FlowField[]) {
    this.#model = model;
    this.#largestWavenumber = model.space.largestWavenumber;
    this.#squares = fields.map(({ values }) => {
      let sum = 0;
      for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
      return sum;
    });
    this.#scalarBound = norm(this.#squares, model.evolvingOf("theta"));
  }

  /** After a step: the component that has blown up, if any, and how. */
  check(
    squares: readonly number[],
    dt: number,
    { nonlinear, forces }: Tendency,
  ): readonly [name: string, symptom: string] | undefined {
    const model = this.#model;
    const before = this.#squares;
    this.#squares = squares;
    const broken = model.evolving.find(({ index }) => !Number.isFinite(squares[index]));
    if (broken) return [broken.name, "is no longer finite"];
    if (!nonlinear) return undefined;

    const scalar = model.evolvingOf("theta");
    const vectors = model.evolving.slice(0, model.evolving.length - scalar.length);
    const speed = norm(squares, vectors);
    if (
      speed * this.#largestWavenumber * dt > RUNAWAY.courant &&
      speed ** 2 > RUNAWAY.growth * norm(before, vectors) ** 2
    ) {
      return [
        vectors.reduce((most, other) => (squares[other.index] > squares[most.index] ? other : most)).name,
        UNBOUNDED,
      ];
    }
    if (scalar.length === 0) return undefined;
    const rms = norm(squares, scalar);
    this.#scalarBound += model.coefficients.gradient * dt * Math.sqrt(Math.max(squares[0], before[0]));
    if (forces.some(({ field }) => field === "theta")) this.#scalarBound = Math.max(this.#scalarBound, rms);
    return rms > SCALAR_EXCESS * this.#scalarBound ? ["theta", UNBOUNDED] : undefined;
  }
}

function norm(squares: readonly number[], components: readonly Component[]): number {
  return Math.sqrt(components.reduce((sum, { index }) => sum + squares[index], 0));
}
