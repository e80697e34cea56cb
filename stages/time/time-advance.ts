import { isInDoubt } from "../../numerics/flow/blow-up.js";
import { onAnyRank } from "../../numerics/ranks/collectives.js";
import { expectedSteps } from "../../numerics/time/schedule.js";
import type { Frame } from "../../schemas/frame.js";
import { rounded } from "../../schemas/wording.js";
import { defineStage } from "../declaration.js";
import { recoveryOf } from "../output/restarts/recovery.js";
import { describeMoment } from "../output/restarts/resume.js";
import { attribute, type Scope } from "../stream/scope.js";
import { slowStep } from "../stream/slow-step.js";
import { checkStepping, SteppingOptions, simulatorOf } from "./stepping.js";

const PROGRESS_INTERVAL_MS = 100;

async function evolve(input: Frame, stepping: SteppingOptions, deadline: number, scope: Scope<Frame>): Promise<void> {
  const { run } = scope;
  const recovery = recoveryOf(run);
  // Before a checkpoint is touched, and also if one takes the input's place.
  const simulate = simulatorOf(input, stepping, run.threads);
  const resumed = await recovery.begin(input);
  let frame = resumed?.frame ?? input;
  const simulation = await simulate(frame);
  const { iteration: firstIteration } = frame;
  let doubted = false;
  const emit = async () => {
    frame = simulation.frame();
    // Aliasing makes energy at any step, so the remedy would be wrong.
    if (!doubted && isInDoubt(frame) && frame.model?.parameters.dealias !== "none") {
      doubted = true;
      const remedy = `Take a smaller step${(stepping.scheme ?? "rk4") === "rk4" ? "" : ", or rk4"}.`;
      run.warn(`timeAdvance: by ${describeMoment(frame)} the scheme has made over 1% of the energy. ${remedy}`);
    }
    recovery.emitting(frame);
    await scope.emit(frame);
    if (!scope.closed) await recovery.delivered(frame);
  };
  try {
    for (const doubt of simulation.doubts ?? []) run.warn(`timeAdvance: ${doubt}`);
    // A scheme that was chosen may suit, as when a boundary value changes only during a ramp at the start.
    for (const doubt of simulation.doubtsOfScheme ?? [])
      run[stepping.scheme ? "note" : "warn"](`timeAdvance: ${doubt}`);
    if (simulation.finished && (frame.iteration > 0 || frame.time > (stepping.until ?? Infinity))) {
      run.warn(
        `timeAdvance: the frame, at t = ${frame.time} and iteration ${frame.iteration}, is already at or past until or steps.`,
      );
    }
    if (!resumed?.restart.delivered) await emit();
    for (let shown = 0; !simulation.finished && !scope.closed; ) {
      // Under MPI this is also where a signal to any rank reaches all.
      const isLate = onAnyRank("the next step", performance.now() >= deadline);
      if (run.stopping) return recovery.interrupted("stopped", frame);
      // At least one step, so that a job that is resumed again and again gets on.
      if (isLate && frame.iteration > firstIteration) return recovery.interrupted("wallTime is over", frame);
      await simulation.advance(scope);
      if (scope.closed) return;
      await emit();
      const { time, iteration, clock } = frame;
      if (!clock || (performance.now() < shown + PROGRESS_INTERVAL_MS && !simulation.finished)) continue;
      shown = performance.now();
      const total = expectedSteps({ time, iteration, clock }, stepping);
      run.progress({ label: `t = ${rounded(time, 6)}`, done: iteration, total, unit: "steps" });
    }
  } finally {
    simulation.close();
  }
}

/** A stop of the run waits until the simulation is between two steps. */
async function deferringStop({ run }: Scope<Frame>, work: () => Promise<void>): Promise<void> {
  const allowStop = run.deferStop();
  try {
    await work();
  } catch (error) {
    if (run.stopping) run.markFailure(attribute("timeAdvance", error));
    throw error;
  } finally {
    allowStop();
  }
}

/**
 * Evolves each frame: it emits the frame itself, and then one a step, until the first of its limits. `until` and `steps`
 * count from the start of the simulation, also across restarts.
 *
 * @remarks `terms` really run, as an RxJS chain, on every substep. Their frames are borrowed, and throw if used later.
 * @example timeAdvance({ scheme: "rk4", cfl: 0.7, until: 10, terms: [nonlinearTerm(), forcing({ rate: 0.1, band: [1, 2] })] })
 */
export const timeAdvance = defineStage(
  {
    name: "timeAdvance",
    summary: "Evolves each frame in time: emits it, and then one frame a step.",
    options: SteppingOptions,
    takes: ["frame"],
    gives: "frame",
    forecast(options, before) {
      checkStepping(options, before.model);
      return before;
    },
  },
  (options) => {
    checkStepping(options);
    return slowStep<Frame, Frame>("timeAdvance", (scope) => {
      const deadline = performance.now() + 1000 * (options.wallTime ?? Infinity);
      return { next: (frame) => deferringStop(scope, () => evolve(frame, options, deadline, scope)) };
    });
  },
);
