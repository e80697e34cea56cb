import { extname } from "node:path";
import type { MonoTypeOperatorFunction } from "rxjs";
import * as z from "zod";
import { UsageError } from "../../schemas/errors.js";
import { FRAME_FORMATS } from "../../schemas/formats/frame-formats/index.js";
import { TABLE_FORMATS } from "../../schemas/formats/table-formats.js";
import { Frame } from "../../schemas/frame.js";
import { KIND_NAMES, type Kind } from "../../schemas/kinds.js";
import { isParticles } from "../../schemas/particles.js";
import { didYouMean, listOf } from "../../schemas/wording.js";
import { defineStage } from "../declaration.js";
import { choice, nameOrList } from "../options.js";
import type { Scope } from "../stream/scope.js";
import { slowStep } from "../stream/slow-step.js";
import { checkTemplate, templateOption } from "./files/path-template.js";
import type { FrameRequest } from "./journals/frame-journal.js";
import { type ColumnRequest, handOverParticles } from "./sinks/gathered-particles.js";
import { ledSink } from "./sinks/led-sink.js";
import { extensionOf, type Written } from "./sinks/output-file.js";
import { OwnFiles } from "./sinks/own-files.js";
import { RememberingSink } from "./sinks/remembering-sink.js";
import { Sink } from "./sinks/sink.js";

const FOR_ROWS = [...TABLE_FORMATS.keys()];
const FOR_ARRAYS = [...FRAME_FORMATS.keys()];
const EXTENSIONS = [...FOR_ROWS, ...FOR_ARRAYS];
const CHOICE = `extension chooses the format: ${listOf(FOR_ROWS)}; for frames also ${listOf(FOR_ARRAYS)}.`;

const Options = z.strictObject({
  path: templateOption
    .refine((path) => EXTENSIONS.includes(extensionOf(path)), {
      error: ({ input }) => `${didYouMean(extname(String(input)), EXTENSIONS)}The ${CHOICE}`,
    })
    .describe(`The file, or with {iteration} or {source} one for each. Its ${CHOICE}`),
  form: choice(["modes", "grid"])
    .optional()
    .describe(
      "Whether frames are written as modes or on the grid. Default: grid; in .arrow, modes if all fields have the same.",
    ),
  maxWrites: z
    .int()
    .min(1)
    .optional()
    .describe("For .h5: the most frames in a file. out/name.h5 then becomes the sets out/name/name_s1.h5, and so on."),
  columns: nameOrList(z.array(z.string()).readonly())
    .optional()
    .describe("For particles: the columns to write besides positions, velocities and weights. Default: all numeric."),
});

function checkOptions({ path, form, maxWrites }: z.output<typeof Options>): void {
  const extension = extensionOf(path);
  if (form === "modes" && FRAME_FORMATS.has(extension)) {
    throw new UsageError(`a ${extension} file holds grid values.`, `For modes, name a ${listOf(FOR_ROWS)} file.`);
  }
  if (maxWrites !== undefined && extension !== ".h5") {
    throw new UsageError(
      "option maxWrites is for .h5 files.",
      "Remove it. {iteration} in the path gives a file a step.",
    );
  }
  if (maxWrites !== undefined && path.includes("{iteration}")) {
    throw new UsageError("with {iteration} in the path, each file has one frame.", "Remove that, or maxWrites.");
  }
}

function checkKind(options: z.output<typeof Options>, kind: Kind): void {
  const { path, form, columns } = options;
  checkOptions(options);
  checkTemplate(path, kind);
  if (kind !== "frame" && FRAME_FORMATS.has(extensionOf(path))) {
    throw new UsageError(`${KIND_NAMES[kind]} cannot be written to ${path}.`, `Name a ${listOf(FOR_ROWS)} file.`);
  }
  const idle = kind !== "frame" && form ? "form" : kind !== "particles" && columns ? "columns" : undefined;
  if (idle) throw new UsageError(`option ${idle} has no meaning for ${KIND_NAMES[kind]}.`, "Remove it.");
}

/** What the other ranks do while rank 0 writes a value. */
async function help(request: ColumnRequest | FrameRequest, value: Written | undefined, threads: number) {
  if ("otherColumns" in request) return isParticles(value) && handOverParticles(value, request);
  return value instanceof Frame && (await import("./journals/frame-journal.js")).writeOwnRows(value, request, threads);
}

const stage = defineStage(
  {
    name: "write",
    summary: "Writes all tables, frames or particles to a file, and passes each on.",
    options: Options,
    shorthand: "path",
    takes: ["table", "frame", "particles"],
    gives: "same",
    checkKind,
  },
  (options, step) => {
    checkOptions(options);
    const request = { ...options, step, checkKind: (kind: Kind) => checkKind(options, kind) };
    const open = (scope: Scope<Written>) => {
      const own = options.path.includes("{source}") ? new OwnFiles(options.path, scope.run) : undefined;
      return new RememberingSink(options.path, scope, (inner) => new Sink(request, inner), own);
    };
    return slowStep<Written, Written>("write", (scope) =>
      ledSink(options.path, scope, open, (request: ColumnRequest | FrameRequest, value) =>
        help(request, value, scope.run.threads),
      ),
    );
  },
);

/**
 * Writes all tables, all frames or a catalog's particles to a file, and passes each on. `{iteration}` or `{source}` in
 * the path gives one file for each. Missing folders are made.
 *
 * @remarks They grow in `<path>.journal`. Completion, unsubscription or a stop signal publishes them whole under
 * `path`; an error or a kill leaves the journal, and any earlier file as it was.
 * @example tables.pipe(write("power.parquet"))
 * @example frames.pipe(write("fields/u_{iteration}.vti"), write({ path: "snapshots.h5", maxWrites: 50 }))
 */
export const write = stage as (<T extends Written>(
  ...options: Parameters<typeof stage>
) => MonoTypeOperatorFunction<T>) &
  Pick<typeof stage, keyof typeof stage>;
