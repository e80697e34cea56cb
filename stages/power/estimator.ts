// What binning, correlation and bispectrum share: options, the choice of fields and of the line of sight, and the table.
import type { Table } from "apache-arrow";
import * as z from "zod";
import { alongFrame } from "../../numerics/mesh/axes.js";
import { MeshField } from "../../numerics/mesh/mesh-field.js";
import { resizeField } from "../../numerics/mesh/resize.js";
import { MULTIPOLES } from "../../numerics/power/multipoles.js";
import type { Work } from "../../numerics/threads/job.js";
import { AXIS_NAMES } from "../../schemas/domain.js";
import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { linesOfSightOf } from "../../schemas/provenance.js";
import { loadArrow, tableOfFrame } from "../../schemas/table.js";
import { didYouMean, listOf } from "../../schemas/wording.js";
import type { Forecast } from "../declaration.js";
import { axisOption, choice, nameOrList } from "../options.js";
import type { RunContext } from "../stream/context.js";
import { slowStep } from "../stream/slow-step.js";
import { computeWatched } from "../stream/slow-work.js";
import { warnOfWindow } from "./window-correction.js";

export const PairOptions = z.strictObject({
  multipoles: z
    .array(z.literal(MULTIPOLES))
    .min(1)
    .readonly()
    .default([0])
    .describe("The Legendre multipoles to measure, from 0, 2 and 4."),
  axis: axisOption.optional().describe("The line of sight. Default: that of redshiftSpace, or else z."),
  fields: nameOrList(z.array(z.string().min(1)).min(1).max(2).readonly())
    .optional()
    .describe("The field to measure, or two to cross. Default: the frame's only field."),
});

export const conventionOption = choice(["standard", "poweri4"])
  .default("standard")
  .describe("standard: P = V⟨|δ|²⟩, as in CAMB, nbodykit and Pylians. poweri4: V is divided by (2π)³.");

export const volumeOf = ({ box }: Frame, convention: z.output<typeof conventionOption>): number =>
  box.reduce((product, side) => product * (side / (convention === "poweri4" ? 2 * Math.PI : 1)), 1);

export function foreseeFields(names: readonly string[] | undefined, { fieldNames }: Forecast): void {
  const missing = fieldNames && names?.find((name) => !fieldNames.includes(name));
  if (!missing) return;
  throw new UsageError(
    `the frames have no field "${missing}".`,
    `${didYouMean(missing, fieldNames)}They have ${listOf(fieldNames, "and")}.`,
  );
}

export function chooseFields(
  stage: string,
  frame: Frame,
  names: readonly string[] | undefined,
  run: RunContext,
): MeshField[] {
  if (!names && frame.names.length > 1) {
    throw new UsageError(`the frame has the fields ${listOf(frame.names, "and")}.`, "Choose with the option fields.");
  }
  if (frame.domain.axes.some(({ basis }) => basis !== "fourier")) {
    throw new UsageError("the frame's box is not periodic.", "Between walls, use spectrum.");
  }
  const { shape } = frame;
  const fields = [...new Set(names ?? frame.names)].map((name) => {
    const field = frame.field(name);
    warnOfWindow(stage, name, field, run);
    return field instanceof MeshField ? field : resizeField(field, shape, shape, run.threads);
  });
  if (fields.every(({ complex }) => complex === fields[0].complex)) return fields;
  throw new UsageError(
    "one field is real and the other complex.",
    "Derive the real and imaginary parts, and cross those.",
  );
}

/** A field that was derived from a density, or a mean of a column, has shot noise, but of no known level. A file's may have. */
export function hasUnknownShotNoise({ fields, model, provenance }: Frame, [a, b = a]: readonly MeshField[]): boolean {
  if (a !== b || a.sampling) return false;
  return (
    [...fields.values()].some(({ sampling }) => sampling) ||
    provenance.steps.some((step) => "massAssignment" in step || (!model && "readFrames" in step))
  );
}

export function warnOfNoShotNoise(stage: string, [a, b = a]: readonly MeshField[], run: RunContext): void {
  if (a !== b) run.note(`${stage}: a cross spectrum is taken to have no shot noise, so nothing is subtracted.`);
  else if (!a.sampling) {
    run.warn(
      `${stage}: the field's shot noise is not known, so nothing is subtracted. Only the densities of massAssignment have one, also through a .arrow file, but not through derive.`,
    );
  }
}

/**
 * The line of sight's name, and which axis of the mesh it is, if any. Multipoles about another axis than the one that the
 * particles were displaced along would miss the distortion.
 */
export function chooseAxis(
  stage: string,
  frame: Frame,
  { axis, multipoles, wedges, fields }: z.output<typeof PairOptions> & { readonly wedges?: number },
  run: RunContext,
): { readonly name: string; readonly index?: number } {
  const { axes } = frame.domain;
  const hasMultipoles = multipoles.some((order) => order > 0);
  if (hasMultipoles && axes.length < 3) {
    throw new UsageError(`multipoles above 0 need three axes, and the frame has ${axes.length}.`, "Ask for [0].");
  }
  const lines = linesOfSightOf(frame.provenance, fields ?? frame.names);
  if ((hasMultipoles || wedges) && !axis && lines.length > 1) {
    throw new UsageError(`redshiftSpace displaced the fields along ${listOf(lines, "and")}.`, "Choose one with axis.");
  }
  const displaced = lines.find((line) => line !== axis) ?? axis;
  if ((hasMultipoles || wedges) && axis && displaced && axis !== displaced) {
    const parts = wedges ? "wedges" : "multipoles";
    run.warn(`${stage}: the ${parts} are about ${axis}, but redshiftSpace displaced the particles along ${displaced}.`);
  }
  const name = axis ?? displaced ?? "z";
  const names = axes.map((each) => each.name);
  const index = axes.length === 3 && !names.includes(name) ? AXIS_NAMES.indexOf(name) : names.indexOf(name);
  if (index >= 0) return { name, index: alongFrame([0, 1, 2], axes.length)[index] };
  if (!wedges) return { name };
  throw new UsageError(`the frame has no axis ${name} to take wedges about.`, `Give axis as ${listOf(names)}.`);
}

export interface Measurement {
  readonly work: Work<Record<string, Float64Array>>;
  /** The options, with what was chosen for the frame. */
  readonly options: unknown;
  /** The power of length that a column has. */
  dimension(column: string): number;
}

function unitOf(length: string, power: number): string {
  if (power === -1) return "h/Mpc";
  return power === 1 ? length : `(${length})^${power}`;
}

/** A stage that gives one table for each frame. */
export const estimatorStep = (stage: string, prepare: (frame: Frame, run: RunContext) => Measurement) =>
  slowStep<Frame, Table>(stage, (scope) => ({
    async next(frame) {
      const { work, options, dimension } = prepare(frame, scope.run);
      // Arrow loads while the other threads start on the sums.
      const [, columns] = await Promise.all([loadArrow(), computeWatched(work, stage, scope.run)]);
      const { unit } = frame.domain;
      const units = Object.keys(columns).flatMap((name) =>
        unit && dimension(name) !== 0 ? [[name, unitOf(unit, dimension(name))]] : [],
      );
      await scope.emit(await tableOfFrame(frame, columns, Object.fromEntries(units), { [stage]: options }));
    },
  }));
