// The options of massAssignment, and the axes and fields that follow from them.

import * as z from "zod";
import { padded } from "../../numerics/mesh/axes.js";
import type { AssignmentRequest } from "../../numerics/power/accumulator.js";
import type { Quantity } from "../../numerics/power/assignment.js";
import { cellMeans } from "../../numerics/power/cell-means.js";
import { sumOne } from "../../numerics/ranks/collectives.js";
import { compileColumn } from "../../numerics/symbolic/row-expression.js";
import { product } from "../../schemas/arrays.js";
import { AXIS_NAMES, type Domain } from "../../schemas/domain.js";
import { atOption, refuseOption } from "../../schemas/errors.js";
import type { Field } from "../../schemas/frame.js";
import type { Triple } from "../../schemas/particles.js";
import type { LengthUnit } from "../../schemas/provenance.js";
import { formatCount } from "../../schemas/wording.js";
import { rowsOfChunk } from "../catalog/chunk-rows.js";
import { axisOption, checkFieldName, choice, expressionOption } from "../options.js";
import type { RunContext } from "../stream/context.js";

/** By order. */
export const SCHEMES = ["direct", "ngp", "cic", "tsc", "pcs"] as const;

const cells = z
  .int()
  .min(1)
  .max(2 ** 20);

const quantitiesOption = z.record(z.string(), expressionOption).optional();

export const AssignmentOptions = z.strictObject({
  grid: z
    .union([cells, z.array(cells).min(2).max(3).readonly()])
    .default(256)
    .describe("The number of cells along a side, or along x, y and z. Two numbers project the box onto a plane."),
  projectAlong: axisOption.optional().describe("The axis that a grid of two numbers lacks. Default: z."),
  scheme: choice(SCHEMES)
    .default("pcs")
    .describe("A window 1 (ngp) to 4 (pcs) cells wide, or direct summation: exact, at a cost of particles × cells."),
  interlace: z
    .boolean()
    .default(true)
    .describe("Cancel the leading aliases with a second mesh, half a cell apart. Direct summation needs none."),
  densities: quantitiesOption.describe("More fields: density times an expression of columns, as in {momentum: vz}."),
  means: quantitiesOption.describe("More fields: an expression's weighted mean at each node. Needs interlace: false."),
});
type Options = z.output<typeof AssignmentOptions>;

export class AssignmentPlan {
  readonly shape: readonly number[];
  /** Of the fields: the density, and then one for each quantity. */
  readonly names = ["density"];
  readonly quantities: Quantity[] = [];
  readonly #options: Options;
  /** The one that a projection lacks comes first. */
  readonly #axes: Triple;

  constructor(options: Options) {
    const { grid, projectAlong, scheme, interlace, means = {} } = options;
    this.#options = options;
    this.shape = typeof grid === "number" ? [grid, grid, grid] : grid;
    if (projectAlong && this.shape.length === 3) {
      refuseOption(["projectAlong"], "projectAlong is given, but the grid has three axes.", "Give grid two numbers.");
    }
    if (Object.keys(means).length > 0 && (interlace || scheme === "direct")) {
      refuseOption(
        ["means"],
        `a mean divides by the density, which ${scheme === "direct" ? "direct summation" : "interlacing"} can make negative.`,
        "Set interlace to false, with a scheme from ngp to pcs. For a spectrum, use densities.",
      );
    }
    const first = this.shape.length === 3 ? 0 : AXIS_NAMES.indexOf(projectAlong ?? "z");
    const [second, third] = [0, 1, 2].filter((axis) => axis !== first);
    this.#axes = [first, second, third];
    for (const option of ["densities", "means"] as const) {
      for (const [name, text] of Object.entries(options[option] ?? {})) {
        atOption([option, name], () => {
          checkFieldName(name, [...this.names, ...AXIS_NAMES]);
          const column = compileColumn(text);
          this.names.push(name);
          this.quantities.push({ text, valuesOf: (chunk) => column(rowsOfChunk(chunk)) });
        });
      }
    }
  }

  /** Of values for x, y and z, those of the frame's axes. */
  alongAxes<Value>(values: readonly Value[]): Value[] {
    return this.#axes.slice(-this.shape.length).map((axis) => values[axis]);
  }

  requestFor(threads: number): AssignmentRequest {
    const { scheme, interlace } = this.#options;
    return {
      shape: padded(this.shape, 1),
      dimensions: this.shape.length,
      axes: this.#axes,
      order: SCHEMES.indexOf(scheme),
      interlace,
      threads,
    };
  }

  domainOf(box: Triple, unit: LengthUnit | undefined): Domain {
    const lengths = this.alongAxes(box);
    const axes = this.alongAxes(AXIS_NAMES).map(
      (name, i) => ({ name, basis: "fourier", size: this.shape[i], length: lengths[i] }) as const,
    );
    return { axes, unit };
  }

  /** From the assignment's meshes. */
  fieldsOf(meshes: readonly Field[], catalog: string, run: RunContext): Map<string, Field> {
    const fields = new Map(this.names.map((name, i) => [name, meshes[i]]));
    const means = Object.keys(this.#options.means ?? {});
    if (means.length === 0) return fields;
    const density = meshes[0].grid();
    for (const name of means) {
      fields.set(name, cellMeans(meshes[this.names.indexOf(name)], density, this.shape, run.threads));
    }
    const empty = sumOne(
      "counting empty nodes",
      density.reduce((count, value) => count + Number(value === 0), 0),
    );
    if (empty > 0) {
      run.warn(
        `massAssignment: ${formatCount(empty)} of the ${formatCount(product(this.shape))} nodes have no particle of ${catalog}, ` +
          "so their means are 0. A coarser grid or a wider scheme fills more.",
      );
    }
    return fields;
  }
}
