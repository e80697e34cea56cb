import { readdirSync } from "node:fs";
import { isAbsolute, join, sep } from "node:path";
import * as z from "zod";
import { InputError, messageOf } from "../../schemas/errors.js";
import { BinaryFile, isFile, statOf } from "../../schemas/formats/binary-file.js";
import type { StoredFrame } from "../../schemas/formats/frame-file.js";
import type { Frame } from "../../schemas/frame.js";
import { defineSource } from "../declaration.js";
import { pacedSource } from "../stream/paced-source.js";
import { realPath } from "./destination.js";
import { pathOption } from "./file-system.js";

const RELATIVE = "A relative path starts from the working directory.";

const inNaturalOrder = (paths: string[]) => paths.sort().sort(new Intl.Collator("en", { numeric: true }).compare);

function filesInFolder(folder: string): string[] {
  let names: string[];
  try {
    names = readdirSync(folder).filter((name) => /^[^.].*\.arrow$/is.test(name));
  } catch (cause) {
    throw new InputError(`${folder} cannot be read (${messageOf(cause)}).`, "Check its permissions.", { cause });
  }
  if (names.length > 0) return inNaturalOrder(names).map((name) => join(folder, name));
  throw new InputError(`the folder ${folder} holds no .arrow file.`, "Name the folder that write or checkpoint used.");
}

async function findFiles(path: string): Promise<string[]> {
  const found = statOf(path);
  if (found?.isFile()) return [path];
  if (found?.isDirectory()) return filesInFolder(path);
  if (found) throw new InputError(`${path} is a pipe or a device.`, "Save the frames to a file, and name that.");
  const { glob, isDynamicPattern } = await import("tinyglobby");
  const pattern = path.replaceAll(sep, "/");
  if (!isDynamicPattern(pattern)) {
    const unfinished = `Its run did not finish: resume that, or read the frames so far from ${path}.journal.`;
    throw new InputError(`${path} does not exist.`, isFile(`${path}.journal`) ? unfinished : RELATIVE);
  }
  const matches = await glob(pattern, { absolute: isAbsolute(path), expandDirectories: false });
  if (matches.length > 0) return inNaturalOrder(matches);
  throw new InputError(`no file matches ${path}.`, RELATIVE);
}

async function findAll(paths: string | readonly string[]): Promise<string[]> {
  const all: string[][] = [];
  for (const each of [paths].flat()) all.push(await findFiles(each));
  return all.flat();
}

function lastOf(frames: Iterable<StoredFrame>): StoredFrame[] {
  let last: StoredFrame[] = [];
  for (const frame of frames) last = [frame];
  return last;
}

/**
 * The frames that `write` or `checkpoint` saved, one at a time, with their model and clock: `timeAdvance` goes on from
 * a flow's modes bit for bit.
 *
 * @example readFrames({ path: "checkpoints", latest: true }).pipe(spectrum())
 */
export const readFrames = defineSource(
  {
    name: "readFrames",
    summary: "Reads the frames that write or checkpoint saved, one at a time.",
    options: z.strictObject({
      path: z
        .union([pathOption.min(1), z.array(pathOption.min(1)).min(1).readonly()])
        .describe("A .arrow file, a folder of them or a glob, in natural order; or a list of those."),
      latest: z.boolean().default(false).describe("Only the last frame of the last file."),
    }),
    shorthand: "path",
    gives: "frame",
    reads: ({ path }) => findAll(path),
  },
  ({ path, latest }, step) =>
    pacedSource<Frame>("readFrames", async (scope) => {
      const { framesIn } = await import("../../schemas/formats/frame-file.js");
      const { loadFrame } = await import("./load-frame.js");
      const all = await findAll(path);
      for (const name of all) scope.run.inputs.add(realPath(name));
      const paths = all.slice(latest ? -1 : 0);
      for (const name of paths) {
        const file = new BinaryFile(name);
        try {
          let count = 0;
          for (const stored of latest ? lastOf(framesIn(file)) : framesIn(file)) {
            if (scope.closed) return;
            const source = stored.record.source ?? (paths.length > 1 ? name : undefined);
            await scope.emit(await loadFrame(name, stored, { steps: [step], source }, scope.run.threads));
            count++;
          }
          if (count === 0) throw new InputError(`${name} holds no whole frame.`, "Its run ended before the first.");
        } finally {
          file.close();
        }
      }
    }),
);
