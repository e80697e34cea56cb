// Named initial states, as sums of products of sines and cosines. Wavenumbers count in each axis's own fundamental.
import { UsageError } from "../../../schemas/errors.js";
import type { Force } from "../../../schemas/frame.js";
import type { FlowModel } from "../model.js";
import type { ModeEntry } from "./mode-list.js";

/** amplitude · ∏ f(n · fundamental · coordinate), where n > 0 stands for cos and n < 0 for sin of |n|. */
type Wave = readonly [component: string, amplitude: number, ...factors: number[]];

const sin = (n = 1) => -n;
const cos = (n = 1) => n;

type Preset = (fundamentals: readonly number[]) => readonly Wave[] | undefined;

export const PRESETS = {
  "taylor-green": ([kx, ky, kz]) => [
    ["ux", 1, sin(), cos(), kz ? cos() : 0],
    ["uy", -kx / ky, cos(), sin(), kz ? cos() : 0],
  ],
  abc: ({ length }) =>
    length < 3
      ? undefined
      : [
          ["ux", 1, 0, 0, sin()],
          ["ux", 1, 0, cos(), 0],
          ["uy", 1, sin(), 0, 0],
          ["uy", 1, 0, 0, cos()],
          ["uz", 1, 0, sin(), 0],
          ["uz", 1, cos(), 0, 0],
        ],
  "orszag-tang": () => [
    ["ux", -1, 0, sin(), 0],
    ["uy", 1, sin(), 0, 0],
    ["bx", -1, 0, sin(), 0],
    ["by", 1, sin(2), 0, 0],
  ],
} as const satisfies Record<string, Preset>;
export type PresetName = keyof typeof PRESETS;

export function presetModes(model: FlowModel, name: PresetName): Force[] {
  const { space } = model;
  const refusal = (need: string) =>
    new UsageError(`the preset ${name} needs ${need}.`, "Change the flow, or give modes or expressions instead.");
  const waves: readonly Wave[] | undefined = PRESETS[name](space.axes.map((axis) => space.fundamentals[axis]));
  if (!waves) throw refusal("three dimensions");
  return waves.map(([field, amplitude, ...all]) => {
    const factors = all.slice(0, space.axes.length);
    const component = model.evolving.find((known) => known.name === field);
    if (!component) throw refusal("a model with a magnetic field");
    if (space.walls && component.odd !== factors[0] < 0) throw refusal("a periodic box");
    if (factors.some((n, axis) => Math.abs(n) > space.limits[axis])) throw refusal("a finer grid");
    // cos = (e⁺ + e⁻)/2, and sin = (e⁺ − e⁻)/2i.
    let modes = [{ k: [] as number[], re: amplitude, im: 0 }];
    for (const n of factors) {
      modes = modes.flatMap(({ k, re, im }) => {
        if (n === 0) return [{ k: [...k, 0], re, im }];
        const term = (sign: number) =>
          n > 0 ? { re: re / 2, im: im / 2 } : { re: (sign * im) / 2, im: (-sign * re) / 2 };
        return [1, -1].map((sign) => ({ k: [...k, sign * Math.abs(n)], ...term(sign) }));
      });
    }
    const stored = modes
      .map((mode) => ({ ...mode, index: space.indexOf(...space.toStorage(mode.k)) }))
      .filter(({ index }) => index >= 0);
    return {
      field,
      indices: Int32Array.from(stored, ({ index }) => index),
      values: Float64Array.from(stored.flatMap(({ re, im }) => [re, im])),
    };
  });
}

export interface LorenzAmplitudes {
  readonly w: number;
  readonly theta1: number;
  readonly theta2: number;
}

/** One roll and the change of the mean temperature: ux and θ at (1, 1), or (1, 0, 1), and θ at (2, 0), or (2, 0, 0). */
export function lorenzModes(model: FlowModel, { w, theta1, theta2 }: LorenzAmplitudes): ModeEntry[] {
  if (!model.space.walls)
    throw new UsageError("the Lorenz modes need walls.", "Choose the model convection or magnetoconvection.");
  const middle = model.space.axes.length === 3 ? [0] : [];
  const roll = [1, ...middle, 1];
  return [
    { k: roll, u: [[w, 0], ...middle.map(() => [0, 0] as const), null] },
    ...(theta1 === 0 ? [] : [{ k: roll, theta: [theta1, 0] as const }]),
    ...(theta2 === 0 ? [] : [{ k: [2, ...middle, 0], theta: [theta2, 0] as const }]),
  ];
}
