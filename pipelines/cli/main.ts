#!/usr/bin/env node
// Starts the program from its bundle, which saves half a second. A user's modules import `modeflow` and `rxjs`, and must get
// the same copies as the stages beside them, so a pipeline file that may have any takes the separate modules.
import { readFileSync, statSync } from "node:fs";
import { runBundle } from "./bundle.js";

const LARGEST_PEEK = 2 ** 20;
/** The step `use`; or an escape or a wide encoding, either of which could hide it. */
const SIGN_OF_MODULE = /\buse["']?\s*[:#]|\\|\0/i;

function mayNameModule(word: string): boolean {
  try {
    const found = statSync(word);
    if (found.isDirectory()) return false;
    return !found.isFile() || found.size > LARGEST_PEEK || SIGN_OF_MODULE.test(readFileSync(word, "latin1"));
  } catch {
    return SIGN_OF_MODULE.test(word);
  }
}

const words = process.argv.slice(2);
const mayLoadModules = words.some((word) => ["run", "check", "submit"].includes(word)) && words.some(mayNameModule);
// The bundle requires packages that are ES modules, which Node 21 and early 22 cannot.
if (mayLoadModules || !process.features.require_module) await import("./program.js");
else runBundle();
