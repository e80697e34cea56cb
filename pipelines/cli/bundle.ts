// The command line as one script, with the libraries that are slow to load file by file. scripts/build-bundle.ts makes it.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";

export const SCRIPT = new URL("../../bundle/program.js", import.meta.url);

/** V8's bytecode for it, which suits only the Node that made it. */
export const BYTECODE = new URL(`${process.version}-${process.platform}-${process.arch}.bytecode`, SCRIPT);

const SEAL_BYTES = 4;

/** The script is a function of these. A script that comes from bytecode cannot `import` by itself. */
type Bundle = (require: NodeJS.Require, bundleUrl: string, importPackage: (name: string) => Promise<unknown>) => void;

/** Bytecode keeps the script's name for stack traces, so that is no path of the machine that built it. */
export const compileBundle = (source: Buffer, cachedData?: Buffer): Script =>
  new Script(source.toString("latin1"), { filename: "modeflow/dist/bundle/program.js", cachedData });

/**
 * Ends the file of bytecode. V8 itself compares only its version, its flags and the source's length, so it would run the
 * bytecode of an edited script, of another build of the same Node, or with damage.
 */
export function sealOf(source: Buffer, bytecode: Buffer): Buffer {
  const seal = Buffer.alloc(SEAL_BYTES);
  seal.writeUInt32LE(crc32(bytecode, crc32(source, crc32(JSON.stringify([process.versions, process.config])))));
  return seal;
}

function bytecodeOf(source: Buffer): Buffer | undefined {
  try {
    const sealed = readFileSync(BYTECODE);
    const bytecode = sealed.subarray(0, -SEAL_BYTES);
    return sealOf(source, bytecode).equals(sealed.subarray(-SEAL_BYTES)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

export function runBundle(): void {
  const source = readFileSync(SCRIPT);
  const bundle: Bundle = compileBundle(source, bytecodeOf(source)).runInThisContext();
  bundle(createRequire(SCRIPT), SCRIPT.href, (name) => import(name));
}
