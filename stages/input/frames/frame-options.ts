// The options of `readFrames`, and which of them each format has a use for.
import * as z from "zod";
import { UsageError } from "../../../schemas/errors.js";
import { choice, loneName, nameOrList } from "../../options.js";
import { ProblemOptions } from "../../problem/problem-options.js";
import { pathsOption } from "../find-files.js";
import { RAW_OPTIONS } from "../raw-options.js";

const name = z.string().min(1);
const size = z
  .int()
  .min(1)
  .max(2 ** 24);
const perAxis = (number: z.ZodNumber) => z.union([number, z.array(number).min(1).max(3).readonly()]);

export const ReadFramesOptions = z.strictObject({
  path: pathsOption.describe("A file, a folder or a glob, in natural order; or a list of those."),
  latest: z.boolean().default(false).describe("Only the last frame of the last file."),
  fields: z
    .union([loneName(), z.array(name).min(1).readonly(), z.record(name, name)])
    .optional()
    .describe('The fields to read, or for each its array, as in {ux: "velocity[0]"}. Default: all.'),
  box: perAxis(z.number().positive()).optional().describe("The sides of a periodic box, for a file without them."),
  bases: ProblemOptions.shape.bases
    .optional()
    .describe("Instead of box, each axis as problem has it: name, type and interval. The size may be left out."),
  meta: ProblemOptions.shape.meta
    .unwrap()
    .optional()
    .describe("Each field's parity along each sincos axis, as in {ux: {x: {parity: -1}}}."),
  axes: nameOrList(z.array(name).min(1).max(3).readonly())
    .optional()
    .describe("The axis that each index of the arrays runs along, such as [z, y, x]. Default: in order."),
  grid: perAxis(size).optional().describe("The points along each axis, for a list of modes."),
  complex: z.boolean().optional().describe("Whether a list of modes is of complex fields. Default: false."),
  sign: z
    .literal([1, -1])
    .optional()
    .describe("The exponent's in a PowerI4 density: 1 with interlacing or order 0, else -1. Default: 1."),
  format: choice(["raw"]).optional().describe("raw is bare numbers. Every other format is found by content."),
  shape: z.array(size).min(1).max(8).readonly().optional().describe("Of a raw file's array. The format raw needs it."),
  ...RAW_OPTIONS,
});
export type ReadFramesOptions = z.output<typeof ReadFramesOptions>;

const ON_AXES = ["fields", "box", "bases", "meta"] as const;
const RAW = ["shape", "dtype", "byteOrder", "offset", "order"] as const;

const FORMATS = {
  arrow: ["a file of Modeflow's own frames", []],
  dedalus: ["a Dedalus set", [...ON_AXES, "axes"]],
  hdf5: ["an HDF5 file", [...ON_AXES, "axes"]],
  npy: ["a NumPy array", [...ON_AXES, "axes"]],
  raw: ["a raw file", [...ON_AXES, "axes", "format", ...RAW]],
  text: ["a list of modes", [...ON_AXES, "grid", "complex"]],
  poweri4: ["a PowerI4 density", ["sign"]],
} as const;

export function refuseUnusedOptions(path: string, format: keyof typeof FORMATS, options: ReadFramesOptions): void {
  const [kind, used] = FORMATS[format];
  const known: readonly string[] = ["path", "latest", ...used];
  const [unused] = Object.entries(options).find(([key, value]) => value !== undefined && !known.includes(key)) ?? [];
  if (unused) throw new UsageError(`option ${unused} has no meaning for ${path}, which is ${kind}.`, "Remove it.");
}

/** What is wrong whatever the files hold. */
export function checkFrameOptions(options: ReadFramesOptions): void {
  const { box, bases, fields, format } = options;
  if (box !== undefined && bases) throw new UsageError("both box and bases are given.", "Give one of them.");
  const stray = format ? undefined : RAW.find((key) => options[key] !== undefined);
  if (stray) throw new UsageError(`option ${stray} describes a raw file.`, "Add format: raw, or remove it.");
  if (format && !(options.shape && options.dtype)) {
    throw new UsageError("the format raw needs shape and dtype.", "Give both, such as [64, 64, 64] and float32.");
  }
  if (fields && Object.keys(fields).length === 0) throw new UsageError("fields is empty.", "Give at least one.");
  for (const names of [Array.isArray(fields) ? fields : [], options.axes ?? [], bases?.map(({ name }) => name) ?? []]) {
    const twice = names.find((each, i) => names.indexOf(each) < i);
    if (twice) throw new UsageError(`${twice} is named twice.`, "Give each field and each axis once.");
  }
  for (const { name, type, size, interval, segments } of bases ?? []) {
    const meet = segments?.every((segment, i) => i === 0 || segment.interval[0] === segments[i - 1].interval[1]);
    if (type === "compound" ? meet && !size && !interval : interval && !segments) continue;
    throw new UsageError(
      `the ${type} basis ${name} has the wrong keys.`,
      type === "compound"
        ? "Give only segments: [{size, interval}, ...], which meet."
        : "Give interval, and no segments.",
    );
  }
}
