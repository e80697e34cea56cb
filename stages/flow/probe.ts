import * as z from "zod";
import { coefficientAt } from "../../numerics/flow/coefficients.js";
import { valueAt } from "../../numerics/flow/diagnostics/point-values.js";
import type { Flow } from "../../numerics/flow/flow-field.js";
import { evaluateTendency } from "../../numerics/flow/tendency.js";
import { compute } from "../../numerics/threads/scheduler.js";
import { UsageError } from "../../schemas/errors.js";
import { AXIS_NAMES } from "../../schemas/frame.js";
import type { Columns } from "../../schemas/table.js";
import { defineStage } from "../declaration.js";
import { diagnostic, integers, numbers, type Subject } from "./diagnostic.js";

type Vectors = readonly (readonly number[])[];

const vectors = (number: z.ZodNumber) => z.array(z.array(number).min(2).max(3).readonly()).min(1).readonly().optional();

/** `range` gives the lowest and highest value along an axis. */
function requireWithin(
  what: string,
  list: Vectors,
  { model }: Flow,
  range: (axis: number) => readonly [number, number],
): void {
  const axes = model.parameters.grid.length;
  for (const vector of list) {
    const name = `${what} [${vector.join(", ")}]`;
    if (vector.length !== axes)
      throw new UsageError(`${name} has ${vector.length} entries.`, `The grid has ${axes} axes.`);
    const axis = vector.findIndex((value, i) => value < range(i)[0] || value > range(i)[1]);
    if (axis >= 0)
      throw new UsageError(
        `${name} lies outside the grid.`,
        `Along ${AXIS_NAMES[axis]} give from ${range(axis).join(" to ")}.`,
      );
  }
}

async function probeModes({ flow, run }: Subject, modes: Vectors, withTransfer: boolean): Promise<Columns> {
  const { model, fields } = flow;
  const { space, parameters } = model;
  requireWithin("mode", modes, flow, (axis) => {
    const n = parameters.grid[axis];
    return axis === 0 && space.walls ? [0, n - 1] : [-Math.floor(n / 2), Math.floor(n / 2)];
  });
  const terms = withTransfer
    ? await compute(evaluateTendency(flow, { nonlinear: true, forces: [] }, run.threads), run.threads)
    : [];
  const rows = modes.flatMap((k) =>
    model.components.map(({ name, index, odd }) => {
      // ±n/2 are one mode. It is stored as +n/2, and a negative last wavenumber is read from the conjugate.
      const sign = k[k.length - 1] < 0 ? -1 : 1;
      const isNyquist = (n: number, axis: number) =>
        2 * Math.abs(n) === parameters.grid[axis] && !(axis === 0 && space.walls);
      const mode = space.toStorage(k.map((n, axis) => (isNyquist(n, axis) ? sign * Math.abs(n) : n)));
      const [re, im] = coefficientAt(space, fields[index].values, odd, mode);
      const change = terms[index] ? coefficientAt(space, terms[index], odd, mode) : [0, 0];
      return { name, k, re, im, transfer: re * change[0] + im * change[1] };
    }),
  );
  return {
    field: rows.map(({ name }) => name),
    ...Object.fromEntries(AXIS_NAMES.map((axis, i) => [`n${axis}`, integers(rows, ({ k }) => k[i] ?? 0)])),
    re: numbers(rows, ({ re }) => re),
    im: numbers(rows, ({ im }) => im),
    ...(withTransfer && { transfer: numbers(rows, ({ transfer }) => transfer) }),
  };
}

function probePoints({ flow }: Subject, points: Vectors): Columns {
  const { model, fields } = flow;
  requireWithin("point", points, flow, (axis) =>
    axis === 0 && model.space.walls ? [0, model.parameters.box[0]] : [-Infinity, Infinity],
  );
  const rows = points.flatMap((point) =>
    model.components.map(({ name, index }) => ({ name, point, value: valueAt(fields[index], point) })),
  );
  return {
    field: rows.map(({ name }) => name),
    ...Object.fromEntries(AXIS_NAMES.map((axis, i) => [axis, numbers(rows, ({ point }) => point[i] ?? 0)])),
    re: numbers(rows, ({ value }) => value),
    im: numbers(rows, () => 0),
  };
}

/**
 * A flow's fields at some modes or points, one row for each field and each of those. `transfer` is T(k): the nonlinear
 * terms' share of d(½|f̂|²)/dt, for that one coefficient.
 */
export const probe = defineStage(
  {
    name: "probe",
    summary: "A flow's fields at given modes, with their nonlinear transfer T(k), or at given points.",
    options: z.strictObject({
      modes: vectors(z.int()).describe("Whole wavenumbers of either sign, such as [[1, 0, 1], [2, -1, 0]]."),
      points: vectors(z.number()).describe("Instead, positions. They need not be grid points."),
      transfer: z.boolean().default(true).describe("With modes, include T(k), which costs about a quarter of a step."),
    }),
    takes: ["frame"],
    gives: "table",
  },
  ({ modes, points, transfer }, step) => {
    if (modes && !points) return diagnostic(step, (subject) => probeModes(subject, modes, transfer));
    if (points && !modes) return diagnostic(step, (subject) => probePoints(subject, points));
    throw new UsageError(
      `${modes ? "both modes and points are" : "neither modes nor points is"} given.`,
      "Give one of the two.",
    );
  },
);
