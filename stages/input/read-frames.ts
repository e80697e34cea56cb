import { InputError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { defineSource } from "../declaration.js";
import { realPath } from "../output/files/destination.js";
import { pacedSource } from "../stream/paced-source.js";
import { forEachFile, namesSources } from "./archive.js";
import { checkFrameOptions, ReadFramesOptions } from "./frames/frame-options.js";
import { findFrameFiles, findFramePaths } from "./frames/frame-paths.js";

/**
 * Frames from files, one at a time. Those that `write` or `checkpoint` saved as `.arrow` come with their model and clock:
 * `timeAdvance` goes on from a flow's modes bit for bit. Those of other programs have fields and axes, to which `flow`
 * or `problem` adds equations.
 *
 * @example readFrames({ path: "checkpoints", latest: true }).pipe(spectrum())
 * @example readFrames({ path: "velocity.npy", box: 2 * Math.PI, fields: ["ux", "uy", "uz"] }).pipe(flux())
 */
export const readFrames = defineSource(
  {
    name: "readFrames",
    summary: "Reads frames, one at a time: our own, Dedalus sets, HDF5, .npy or raw arrays, modes, PowerI4 densities.",
    options: ReadFramesOptions,
    shorthand: "path",
    gives: "frame",
    reads: findFramePaths,
  },
  (options, step) => {
    checkFrameOptions(options);
    return pacedSource<Frame>(step, async (scope) => {
      const { framesOfFiles } = await import("./frames/read-files.js");
      const all = await findFrameFiles(options, options.latest ? undefined : scope.run);
      for (const path of all.flatMap(({ paths }) => paths)) scope.run.inputs.add(realPath(path));
      const items = all.slice(options.latest ? -1 : 0);
      await forEachFile(scope, items, async (files) => {
        const provenance = { steps: [step], source: namesSources(scope, items) ? files.name : undefined };
        let count = 0;
        for await (const frame of framesOfFiles(files, options, provenance, scope.run)) {
          await scope.emit(frame);
          if (scope.closed) return;
          count++;
        }
        if (count === 0) throw new InputError(`${files.name} holds no whole frame.`, "Its run ended before the first.");
      });
    });
  },
);
