import { execFile } from "node:child_process";
import { inProject } from "./scratch.js";

export const COMMAND = inProject("dist/pipelines/cli/main.js");

/** Runs Node, and gives its exit status and output. */
export function node(args, { input = "", ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(process.execPath, args, { timeout: 100_000, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on("error", () => {}).end(input);
  });
}

export const modeflow = (args, options) => node([COMMAND, ...args], options);
