// What other models, and a run's outputs, cost beside a bare step of the fluid.

import { join } from "node:path";
import { identity, lastValueFrom, type MonoTypeOperatorFunction, tap } from "rxjs";
import {
  branch,
  checkpoint,
  every,
  type Frame,
  flow,
  flux,
  globals,
  iterate,
  run,
  spectrum,
  timeAdvance,
  write,
} from "../index.js";
import { nonlinearity } from "../numerics/flow/equations.js";
import { flowOf } from "../numerics/flow/flow-field.js";
import { vortex } from "./flow.js";
import { takeTurns } from "./measure.js";
import { reportRatio } from "./report.js";

type FlowOptions = Parameters<typeof flow>[0];

const DT = 1e-3;

/** The mean time of the steps after the first `skipped`. */
async function stepTime(options: FlowOptions, steps: number, skipped: number) {
  const times: number[] = [];
  const frames = flow(options).pipe(
    timeAdvance({ dt: DT, steps }),
    tap(() => times.push(performance.now() / 1000)),
  );
  await run(frames, { threads: 1 });
  return (times[steps] - times[skipped]) / (steps - skipped);
}

const noise = { spectrum: "exp(-k)", energy: 0.5 };

/** All have 2²¹ points. */
const MODELS: readonly (readonly [name: string, options: FlowOptions])[] = [
  ["fluid", vortex(128)],
  ["MHD", { model: "mhd", grid: 128, viscosity: 0.01, resistivity: 0.01, random: { u: noise, b: noise } }],
  ["convection", { model: "convection", grid: 128, prandtl: 1, r: 2, random: { u: noise, theta: noise } }],
  ["fluid on 2048 × 1024", { grid: [2048, 1024], viscosity: 1e-3, random: { u: noise } }],
];

export async function modelsCost(): Promise<void> {
  const sides = MODELS.map(([, options]) => async () => {
    const { model } = flowOf(await lastValueFrom(flow(options)));
    return (await stepTime(options, 8, 2)) / (model.evolving.length + nonlinearity(model).products.length);
  });
  const [fluid, ...others] = await takeTurns(3, sides);
  for (const [i, times] of others.entries()) reportRatio(`${MODELS[i + 1][0]} / fluid`, times, fluid, { atMost: 1.5 });
}

/**
 * The mean time of steps 6 to 105 of a run with each of the outputs. The runs take turns every ten steps, since the machine's
 * speed drifts by more than the outputs cost. Step 100 is in the middle of a turn, so no other run waits for its files.
 */
async function stepTimesInTurns(sides: readonly MonoTypeOperatorFunction<Frame>[]): Promise<number[]> {
  const runs = sides.map((outputs) => {
    const frames = flow(vortex(128)).pipe(timeAdvance({ dt: DT, steps: 105 }), outputs);
    return iterate(frames, { threads: 2, overwrite: true })[Symbol.asyncIterator]();
  });
  const turnsOf = (frames: number) =>
    runs.map((each) => async () => {
      const start = performance.now();
      for (let i = 0; i < frames; i++) await each.next();
      return (performance.now() - start) / 1000;
    });
  await takeTurns(1, turnsOf(6));
  const turns = await takeTurns(10, turnsOf(10));
  for (const each of runs) if (!(await each.next()).done) throw new Error("A run did not end at step 105.");
  return turns.map((times) => times.reduce((sum, time) => sum + time) / 100);
}

export async function outputsCost(folder: string): Promise<void> {
  const rarely = { iterations: 100 };
  const outputs = branch<Frame>([
    [globals(), write(join(folder, "globals.parquet"))],
    [every(rarely), spectrum(), write(join(folder, "spectrum.parquet"))],
    [every(rarely), flux(), write(join(folder, "flux.parquet"))],
    [checkpoint({ path: join(folder, "checkpoints"), every: rarely, keep: 1 })],
  ]);
  const rounds = await takeTurns(3, [() => stepTimesInTurns([outputs, identity])]);
  const [full, bare] = [0, 1].map((side) => rounds[0].map((times) => times[side]));
  reportRatio("128³ on two threads, a hundred steps", full, bare, { atMost: 1.1 });
}
