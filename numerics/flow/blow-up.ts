// Notices a run that blows up, early enough that its last frames are still worth keeping. The nonlinear terms conserve
// the energy of u and b together, and that of θ, and diffusion lowers both. So in one step their rms can rise by at
// most dt times that of their sources; any more is made by the scheme.
import { ModeflowError } from "../../schemas/errors.js";
import type { Force, Frame } from "../../schemas/frame.js";
import type { FlowField } from "./flow-field.js";
import type { Component, FlowModel } from "./model.js";
import type { Space } from "./space.js";

/** The share of spurious energy beyond which a state is in doubt. */
const DOUBTFUL_EXCESS = 0.01;

/** And at which the run stops. Aliasing makes energy too: in the report's tables, a thousand times the initial one. */
const FATAL_EXCESS = { "two-thirds": 1, none: 1e8 } as const;

/** Growth is rounded to this, so that the round-off of the sums, which differs after a restart, leaves no trace. */
const RESOLUTION = 1e-5;

/** Squares below this have lost digits to underflow. */
const SMALLEST_SQUARE = 1e-280;

export const isInDoubt = ({ clock, model }: Frame): boolean =>
  (clock?.excess ?? 0) > DOUBTFUL_EXCESS && model?.parameters.dealias !== "none";

export const UNBOUNDED = "grows without bound";

const rounded = (value: number, digits: number): number => Number(value.toPrecision(digits));

export class BlowUp extends ModeflowError {
  override readonly name = "ModeflowError";

  constructor(field: string, symptom: string, time: number, step: { readonly dt: number } | { readonly cfl: number }) {
    const smaller =
      "dt" in step
        ? `dt: ${rounded(step.dt / 4, 2)}, or cfl`
        : `cfl: ${rounded(Math.min(step.cfl / 2, 1), 2)}, with the scheme rk4`;
    super(
      `the run blew up: ${field} ${symptom} at t = ${rounded(time, 10)}.`,
      `Try a smaller step, such as ${smaller}. If that does not help, refine the grid.`,
    );
  }
}

function sumOfSquares(values: Float64Array, from = 0, to = values.length): number {
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i] * values[i];
  return sum;
}

/** ⟨f²⟩, from the plain sum over the stored modes: most stand for two modes, or between walls for four. */
function meanSquare({ counts, walls }: Space, values: Float64Array, stored: number): number {
  const [cx, cy, cz] = counts;
  let sum = (walls ? 4 : 2) * stored;
  for (let row = 0; row < cx * cy; row++) {
    const at = 2 * row * cz;
    const isMean = walls && row % cx === 0;
    sum -= (walls && !isMean ? 2 : 1) * (values[at] * values[at] + values[at + 1] * values[at + 1]);
    if (isMean) sum -= 2 * sumOfSquares(values, at, at + 2 * cz);
  }
  return sum;
}

const rms = (squares: readonly number[], components: readonly Component[]): number =>
  Math.sqrt(components.reduce((sum, { index }) => sum + squares[index], 0));

export class BlowUpWatch {
  /** The energy that the sources cannot explain, over the rest. Dissipation wears it down. */
  excess: number;
  readonly #model: FlowModel;
  readonly #vectors: readonly Component[];
  readonly #scalar: readonly Component[];
  /** ⟨f²⟩ of each component before the step. */
  #squares: readonly number[];
  /** Bounds on the rms of the step's forces on the vectors and on θ. */
  #forces = [0, 0];

  constructor(model: FlowModel, fields: readonly FlowField[], excess: number) {
    this.excess = excess;
    this.#model = model;
    this.#scalar = model.evolvingOf("theta");
    this.#vectors = [...model.componentsOf("u"), ...model.componentsOf("b")];
    this.#squares = fields.map(({ values }) => meanSquare(model.space, values, sumOfSquares(values)));
  }

  /** Those of one substep. */
  countForces(forces: readonly Force[]): void {
    const sizes = [0, 0];
    for (const { field, values } of forces) sizes[field === "theta" ? 1 : 0] += 2 * Math.sqrt(sumOfSquares(values));
    this.#forces = this.#forces.map((most, i) => Math.max(most, sizes[i]));
  }

  /** After a step, with Σ|f̂|² over each field's stored modes: the component that has blown up, if any, and how. */
  check(
    fields: readonly FlowField[],
    stored: readonly number[],
    dt: number,
  ): readonly [name: string, symptom: string] | undefined {
    const { space, evolving, parameters } = this.#model;
    const squares = fields.map(({ values }, index) => meanSquare(space, values, stored[index]));
    const broken = evolving.find(({ index }) => !Number.isFinite(squares[index]));
    if (broken) return [broken.name, "is no longer finite"];

    const groups = [this.#vectors, this.#scalar];
    const growths = this.#allowed(dt).map((allowed, i) => {
      const found = rms(squares, groups[i]) ** 2;
      return found > SMALLEST_SQUARE ? found / Math.max(allowed ** 2, SMALLEST_SQUARE) : 0;
    });
    const growth = Math.max(...growths);
    this.excess = Math.max(0, (1 + this.excess) * (1 + RESOLUTION * Math.round((growth - 1) / RESOLUTION)) - 1);
    this.#squares = squares;
    this.#forces = [0, 0];
    if (this.excess <= FATAL_EXCESS[parameters.dealias]) return undefined;
    const culprits = groups[growths.indexOf(growth)];
    return [
      culprits.reduce((most, other) => (squares[other.index] > squares[most.index] ? other : most)).name,
      UNBOUNDED,
    ];
  }

  /** The largest rms of the vectors and of θ after a step. Buoyancy couples the two, and they grow no faster than exp(√(AG) t). */
  #allowed(dt: number): number[] {
    const { coefficients, space } = this.#model;
    const { buoyancy, gradient } = coefficients;
    const [u, theta] = [this.#vectors, this.#scalar].map(
      (group, i) => rms(this.#squares, group) + dt * this.#forces[i],
    );
    if (!Number.isFinite(gradient))
      return [u * Math.exp(Math.min((dt * buoyancy) / space.fundamentals[0] ** 2, 300)), 0];
    // Capped, so that a bound that says nothing stays finite.
    const angle = Math.min(dt * Math.sqrt(buoyancy * gradient), 300);
    const [own, other] = [Math.cosh(angle), angle > 0 ? (dt * Math.sinh(angle)) / angle : dt];
    return [own * u + other * buoyancy * theta, own * theta + other * gradient * u];
  }
}
