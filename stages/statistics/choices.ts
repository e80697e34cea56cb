// What the statistics of fields share: the choice of fields and axes, and the reading of grid values.

import * as z from "zod";
import { slabShape } from "../../numerics/ranks/slabs.js";
import { type GridSample, sampleOf } from "../../numerics/statistics/grid-sample.js";
import { product } from "../../schemas/arrays.js";
import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { didYouMean, listOf } from "../../schemas/wording.js";
import type { Forecast } from "../declaration.js";
import { nameOrList } from "../options.js";

/** A list of at least one, without repeats. */
export const distinct = <Item extends z.ZodType>(item: Item) =>
  z
    .array(item)
    .min(1)
    .refine((items) => new Set(items).size === items.length, "Give each only once.")
    .readonly();

export const namesOption = nameOrList(distinct(z.string().min(1)));

/** The numbers of the named axes, in the frame's order. */
export function axesNamed({ domain }: Frame, names: readonly string[]): number[] {
  const known = domain.axes.map(({ name }) => name);
  const missing = names.find((name) => !known.includes(name));
  if (missing === undefined) return known.flatMap((name, axis) => (names.includes(name) ? [axis] : []));
  throw new UsageError(
    `the frame has no axis "${missing}".`,
    `${didYouMean(missing, known)}It has ${listOf(known, "and")}.`,
  );
}

export function realSample(frame: Frame, name: string): GridSample {
  const field = frame.field(name);
  if (!field.complex) return sampleOf(field, frame.domain.axes);
  throw new UsageError(
    `"${name}" is complex.`,
    `Derive a real field, such as {size: "abs(${name})"}, and name it in fields.`,
  );
}

/** The forecast with so many more arrays of the grid's size. */
export const withGrids = (before: Forecast, grids: number): Forecast => ({
  ...before,
  memory: before.memory + 8 * grids * product(slabShape(before.shape ?? [0])),
});

/** A field's values are transformed in one array, read into another, and shared in a third. */
export const SAMPLE_GRIDS = 3;
