import type { Force } from "../../../schemas/frame.js";
import { addForce } from "../forces.js";
import { FIELD_NAMES, type FieldName, type FlowModel } from "../model.js";
import { FieldExpression } from "./expressions.js";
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

type Warn = (text: string) => void;

/** A field that loses more than this part of its rms is not the one that was asked for. */
const NOTABLE_LOSS = 1e-6;

const percent = (part: number): string => `${Number((100 * part).toPrecision(2))}%`;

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
export function addParts(model: FlowModel, state: readonly Float64Array[], parts: readonly Force[]): void {
  for (const part of parts) addForce([state[model.evolving.findIndex(({ name }) => name === part.field)]], part);
}

export function removeDivergence(model: FlowModel, state: readonly Float64Array[], warn: Warn): void {
  for (const name of ["u", "b"] as const) {
    const components = model.evolvingOf(name).map(({ index }) => state[index]);
    const removed = components.length > 0 ? projectField(model.space, components) : 0;
    if (removed > NOTABLE_LOSS)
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
  for (const expression of expressions) {
    const part = expression.at(time);
    if (part.lost > 1e3 * NOTABLE_LOSS) {
      const conditions = model.space.walls
        ? "meets the conditions at the walls and is periodic along them"
        : "is periodic";
      warn(
        `${percent(part.lost)} of the initial ${part.field}'s rms lies beyond the retained modes. Check that it ${conditions}, or refine the grid.`,
      );
    }
    addParts(model, state, [part]);
  }
  if (expressions.length > 0) removeDivergence(model, state, warn);
  addParts(model, state, listedParts(model, initial, warn));
  for (const name of FIELD_NAMES) {
    const random = initial.random?.[name];
    if (random) addParts(model, state, randomField(model, name, random, initial.seed));
  }
}
