import type { Force } from "../../../schemas/frame.js";
import { addForce } from "../forces.js";
import { FIELD_NAMES, type FieldName, type FlowModel } from "../model.js";
import { FieldExpression } from "./expressions.js";
import { percent, type Warn } from "./losses.js";
import { type ModeEntry, readModes } from "./mode-list.js";
import { type LorenzAmplitudes, lorenzModes, type PresetName, presetModes } from "./presets.js";
import { type RandomField, randomField } from "./random-modes.js";
import { projectField } from "./vectors.js";

/** Parts of an initial state. They add up. */
export interface InitialState {
  readonly modes?: readonly ModeEntry[];
  readonly preset?: PresetName;
  readonly lorenz?: LorenzAmplitudes;
  readonly expressions?: Readonly<Record<string, string | number>>;
  readonly random?: Readonly<Partial<Record<FieldName, RandomField>>>;
  readonly seed: number;
}

/** Up to this part of its rms, the divergence of a field is that of rounded numbers. */
const NOTABLE_DIVERGENCE = 1e-6;

/** The parts that are quick to make, and so can be checked before a run. */
export function listedParts(model: FlowModel, { modes = [], preset, lorenz }: InitialState, warn: Warn): Force[] {
  return [
    ...readModes(model, modes, warn),
    ...(preset ? presetModes(model, preset) : []),
    ...(lorenz ? readModes(model, lorenzModes(model, lorenz), warn) : []),
  ];
}

export const expressionsOf = (model: FlowModel, expressions: InitialState["expressions"] = {}): FieldExpression[] =>
  Object.entries(expressions).map(([name, text]) => new FieldExpression(model, name, String(text)));

/** Adds the parts to the evolving components. */
function addParts(model: FlowModel, state: readonly Float64Array[], parts: readonly Force[]): void {
  for (const part of parts) addForce([state[model.evolving.findIndex(({ name }) => name === part.field)]], part);
}

export function removeDivergence(model: FlowModel, state: readonly Float64Array[], warn: Warn): void {
  for (const name of ["u", "b"] as const) {
    const components = model.evolvingOf(name).map(({ index }) => state[index]);
    const removed = components.length > 0 ? projectField(model.space, components) : 0;
    if (removed > NOTABLE_DIVERGENCE)
      warn(`the initial ${name} is not divergence-free: ${percent(removed)} of its rms was removed.`);
  }
}

/** Adds an initial state to the evolving components. */
export function addInitialState(
  model: FlowModel,
  state: readonly Float64Array[],
  initial: InitialState,
  time: number,
  warn: Warn,
): void {
  const expressions = expressionsOf(model, initial.expressions);
  for (const expression of expressions) addParts(model, state, [expression.at(time, "initial", warn)]);
  if (expressions.length > 0) removeDivergence(model, state, warn);
  addParts(model, state, listedParts(model, initial, warn));
  for (const name of FIELD_NAMES) {
    const random = initial.random?.[name];
    if (random) addParts(model, state, randomField(model, name, random, initial.seed));
  }
}
