// The command line as one script, with the libraries that are slow to load file by file. scripts/build-bundle.ts makes it.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

export const SCRIPT = new URL("../../bundle/program.js", import.meta.url);

/** V8's bytecode for it, which suits only the Node that made it. */
export const BYTECODE = new URL(`${process.version}-${process.platform}-${process.arch}.bytecode`, SCRIPT);

/** The script is a function of these. A script that comes from bytecode cannot `import` by itself. */
type Bundle = (require: NodeJS.Require, bundleUrl: string, importPackage: (name: string) => Promise<unknown>) => void;

export const compileBundle = (cachedData?: Buffer): Script =>
  new Script(readFileSync(SCRIPT, "latin1"), { filename: fileURLToPath(SCRIPT), cachedData });

export function runBundle(): void {
  const bundle: Bundle = compileBundle(existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined).runInThisContext();
  bundle(createRequire(SCRIPT), SCRIPT.href, (name) => import(name));
}
