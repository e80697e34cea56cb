import { ModeflowError } from "../schemas/errors.js";
import type { Declaration } from "../stages/declaration.js";
import { realPath } from "../stages/output/destination.js";
import { attempt } from "../stages/output/file-system.js";

/** With links followed. A path that cannot be followed is refused later, when it is opened. */
export function locate(path: string): string {
  let real = path;
  attempt(() => {
    real = realPath(path);
  });
  return real;
}

/** A snapshot's base name and all its parts count as one input. */
const inputKey = (path: string): string => locate(path).replace(/\.\d+$/, "");

/** The files that one run reads and writes, so that it destroys none of its own. Sources come first. */
export class FileClaims {
  readonly #inputs = new Set<string>();
  readonly #outputs = new Set<string>();

  async read(declaration: Declaration, options: Record<string, unknown>): Promise<void> {
    try {
      for (const path of (await declaration.reads?.(options)) ?? []) this.#inputs.add(inputKey(path));
    } catch (error) {
      // An input may be made after the check. If it is still missing then, the run ends before it writes.
      if (!(error instanceof ModeflowError)) throw error;
    }
  }

  /** Gives what is wrong with writing this file, if anything. */
  write(path: string): { readonly problem: string; readonly remedy: string } | undefined {
    const file = locate(path);
    if (this.#inputs.has(inputKey(path))) {
      return { problem: `${path} is also an input of this run.`, remedy: "Give the output a name of its own." };
    }
    if (this.#outputs.has(file)) {
      return { problem: `an earlier step writes ${path} too.`, remedy: "Give each its own file." };
    }
    this.#outputs.add(file);
    return undefined;
  }
}
