// Until it is solved, a problem's frame holds its initial values, which must not pass for the solution.
import type { Frame, FrameWatcher } from "../../schemas/frame.js";
import { listOf } from "../../schemas/wording.js";
import { currentRun } from "../stream/context.js";
import type { Scope } from "../stream/scope.js";

/** By the type of a problem. The first frame of an ivp is a result as it is. */
export const SOLVERS: Readonly<Partial<Record<string, readonly string[]>>> = {
  lbvp: ["solve"],
  nlbvp: ["solve"],
  evp: ["eigenvalues", "eigenmodes", "onset", "modeAmplitudes"],
};

export const neverSolved = (poser: string, type: string): string =>
  `${poser}: this ${type} is never solved, so its variables keep their initial values. Put ${listOf(SOLVERS[type] ?? [])} after it.`;

/** Emits a problem's first frame. The run warns if stages take it, and none of them solves it. */
export async function emitPosed(poser: string, frame: Frame, scope: Scope<Frame>): Promise<void> {
  const type = String(frame.model?.parameters.type);
  const solvers = SOLVERS[type];
  if (!solvers) return scope.emit(frame);
  let [taken, solved, delivered] = [false, false, false];
  const watcher: FrameWatcher = (stage) => {
    taken = true;
    solved ||= solvers.includes(stage);
    if (solved || !delivered) return;
    // A program has kept the frame for another stream, whose solver may be still to come.
    const run = currentRun();
    if (![...run.steps].some((step) => solvers.some((name) => name in step))) run.warn(neverSolved(poser, type));
  };
  await scope.emit(frame.with({ watcher }));
  delivered = true;
  if (taken && !solved && !scope.run.lastFailure && !scope.run.stopping) scope.run.warn(neverSolved(poser, type));
}
