import { extname } from "node:path";
import * as z from "zod";
import { didYouMean } from "../../schemas/wording.js";
import { choice, nameOrList } from "../options.js";
import { templateOption } from "../output/files/path-template.js";

const EXTENSIONS = [".svg", ".png"];

const name = z.string().min(1);
const names = nameOrList(z.array(name).min(1).readonly());
const scale = choice(["linear", "log"]).optional();
const range = z
  .tuple([z.number(), z.number()])
  .refine(([low, high]) => low < high, "Give the lower end first.")
  .readonly()
  .optional();

export const PlotOptions = z.strictObject({
  path: templateOption
    .refine((path) => EXTENSIONS.includes(extname(path).toLowerCase()), {
      error: ({ input }) =>
        `${didYouMean(extname(String(input)), EXTENSIONS)}The extension chooses the format: .svg or .png.`,
    })
    .describe("The .svg or .png file. {iteration} or {source} in it gives one picture for each."),
  x: name.optional().describe("The column, or a frame's axis, that is horizontal."),
  y: names.optional().describe("One or more columns to draw, or a frame's axis that is vertical."),
  fields: names.optional().describe("The fields of a frame to draw. Default: all that vary."),
  slice: z
    .record(z.string(), z.number())
    .optional()
    .describe("Where to cut a frame, such as {z: 0.5}: the nearest grid points are drawn."),
  xScale: scale.describe("The horizontal scale."),
  yScale: scale.describe("The vertical scale."),
  colorScale: scale.describe("The scale of a map's colours."),
  xRange: range.describe("The ends of the horizontal axis."),
  yRange: range.describe("The ends of the vertical axis."),
  colorRange: range.describe("The ends of a map's colour bar."),
  title: z.string().optional().describe("A heading, as plain text."),
});
export type PlotOptions = z.output<typeof PlotOptions>;
