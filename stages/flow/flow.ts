import { changeSpace, fromWholeModes } from "../../numerics/flow/coefficients.js";
import { layOutWorkspace } from "../../numerics/flow/engine/layout.js";
import { describeFlow } from "../../numerics/flow/engine/workspace.js";
import { FlowField, flowParts } from "../../numerics/flow/flow-field.js";
import {
  addInitialState,
  expressionsOf,
  listedParts,
  removeDivergence,
} from "../../numerics/flow/initial/initial-state.js";
import { describeLoss, meanSquare, retainedSquare } from "../../numerics/flow/initial/losses.js";
import { requireField } from "../../numerics/flow/initial/random-modes.js";
import { FIELD_NAMES, FlowModel, type FlowParameters } from "../../numerics/flow/model.js";
import { SeriesField } from "../../numerics/series/series-field.js";
import { compileRealFunction } from "../../numerics/symbolic/real-function.js";
import { requireMemory } from "../../numerics/threads/memory.js";
import { UsageError } from "../../schemas/errors.js";
import { Frame } from "../../schemas/frame.js";
import { afterStep } from "../../schemas/provenance.js";
import { listOf } from "../../schemas/wording.js";
import { defineSource, defineStage } from "../declaration.js";
import type { RunContext } from "../stream/context.js";
import { pacedSource } from "../stream/paced-source.js";
import { slowStep } from "../stream/slow-step.js";
import { FlowOptions, resolveParameters } from "./flow-options.js";

/** Refuses whatever is wrong with the initial state and can be seen without building it. */
function checkInitialState(model: FlowModel, options: FlowOptions): void {
  listedParts(model, options, () => {});
  expressionsOf(model, options.expressions);
  for (const name of FIELD_NAMES) {
    const spectrum = options.random?.[name]?.spectrum;
    if (spectrum === undefined) continue;
    requireField(model, name);
    compileRealFunction(spectrum, ["k"]);
  }
}

/** The bytes of a run: the workspace, and three frames at most. Throws if the machine lacks them. */
export function checkMemory(model: FlowModel): number {
  const bytes = layOutWorkspace(model, 1).bytes + 3 * 16 * model.space.size * model.evolving.length;
  requireMemory(bytes, describeFlow(model), "Use a smaller grid.");
  return bytes;
}

const COMPONENT_NAME = /^([ub][xyz]|theta)$/;

const warner =
  (run: RunContext, stage = "flow") =>
  (text: string) =>
    run.warn(`${stage}: ${text}`);

/** Of an upstream frame: the model's components that it has, on the model's grid. */
export function inheritState(frame: Frame, model: FlowModel, run: RunContext, stage = "flow"): Float64Array[] {
  const { space, parameters } = model;
  const wanted = model.evolving.map(({ name }) => name);
  const sameAxes = space.domain.axes.every(
    ({ basis, length }, i) => frame.domain.axes[i]?.basis === basis && frame.box[i] === length,
  );
  if (!sameAxes || frame.shape.length !== parameters.grid.length) {
    const describe = ({ axes }: Frame["domain"]) => {
      const bounded = axes.flatMap(({ name, basis }) =>
        basis === "fourier"
          ? []
          : basis === "chebyshev"
            ? ` with a Chebyshev axis ${name}`
            : ` with walls along ${name}`,
      );
      return axes.map(({ length }) => length).join(" × ") + bounded.join(" and");
    };
    const declaring =
      "A flow is periodic, or has walls along its first axis with model: convection. In readFrames, bases declares walls and axes reorders them; other domains need problem.";
    throw new UsageError(
      `the frame's box is ${describe(frame.domain)}, and the model's ${describe(space.domain)}.`,
      `A saved state keeps its box and its walls.${frame.model ? "" : ` ${declaring}`}`,
    );
  }
  const missing = wanted.filter((name) => !frame.fields.has(name));
  if (missing.length === wanted.length) {
    throw new UsageError(
      `the frame has the fields ${listOf(frame.names, "and")}.`,
      `The model takes ${listOf(wanted, "and")}.`,
    );
  }
  if (missing.length > 0) run.note(`flow: the frame has no ${listOf(missing)}.`);
  const dropped = frame.names.filter(
    (name) => COMPONENT_NAME.test(name) && !model.components.some((known) => known.name === name),
  );
  if (dropped.length > 0)
    run.warn(`${stage}: the model ${parameters.model} has no ${listOf(dropped)}, so the flow goes on without.`);

  const state = model.evolving.map(({ name, odd }) => {
    const field = frame.fields.get(name);
    if (!field) return space.createArray();
    if (field instanceof FlowField) return changeSpace(field.model.space, field.values, space);
    if (field.complex || `${frame.shape}` !== `${parameters.grid}`) {
      throw new UsageError(
        `${name} is not a real field on a grid of ${parameters.grid.join(" × ")}.`,
        "Leave grid out, or put resample first.",
      );
    }
    if (field instanceof SeriesField && field.character.parity[0] === (odd ? 1 : -1)) {
      throw new UsageError(
        `${name} is a series of ${odd ? "cosines" : "sines"} between the walls, and the model's is of ${odd ? "sines" : "cosines"}.`,
        "Between free-slip walls ux, bx and theta are sines, and the rest cosines. Check which field is which.",
      );
    }
    const values = fromWholeModes(space, field.modes(), odd);
    const whole = meanSquare(field.grid());
    const loss = describeLoss(
      space,
      stage === "flow" ? `the initial ${name}` : name,
      whole - retainedSquare(space, values),
      whole,
    );
    if (loss) warner(run, stage)(loss);
    return values;
  });
  if (!(frame.model instanceof FlowModel)) removeDivergence(model, state, warner(run, stage));
  return state;
}

/** A file without a model does not say how viscous its flow was, and 0 would be a guess. */
function requireViscosity({ model, provenance }: Frame, options: FlowOptions, { space }: FlowModel): void {
  const isRead = !model && provenance.steps.some((step) => "readFrames" in step);
  if (!isRead || space.walls || options.viscosity !== undefined || options.hyperviscosity !== undefined) return;
  throw new UsageError(
    "the frame's file does not say what its viscosity is.",
    "Give viscosity. For an inviscid flow it is 0.",
  );
}

function warnOfSlips(
  inherited: Partial<FlowParameters>,
  { preset }: FlowOptions,
  { parameters }: FlowModel,
  run: RunContext,
): void {
  if (preset)
    run.warn(`flow: the preset ${preset} is added to the frame's fields. To go on from them alone, remove it.`);
  if (inherited.scaling && inherited.scaling !== parameters.scaling) {
    run.warn(
      `flow: the frame's numbers, in ${inherited.scaling} units, are read as ${parameters.scaling} units. They are not converted.`,
    );
  }
}

/**
 * Makes each frame the state of a flow: a saved one with changed parameters, or fields of your own named `ux`, `uy`, …
 * Options that are left out keep the frame's values, and an initial state is added to its fields.
 *
 * @example readFrames({ path: "checkpoints", latest: true }).pipe(flowFrom({ viscosity: 1e-4 }), timeAdvance(…))
 */
export const flowFrom = defineStage(
  {
    name: "flowFrom",
    summary:
      "Makes each frame the state of a flow, with changed parameters. In a pipeline file it is also called flow.",
    options: FlowOptions,
    takes: ["frame"],
    gives: "frame",
    forecast: (_, { memory }) => ({ memory, model: "flow" }),
  },
  (options, step) =>
    slowStep<Frame, Frame>("flowFrom", (scope) => ({
      next(frame) {
        if (frame.shape.length < 2) throw new UsageError("the frame has one axis.", "A flow has two or three.");
        const inherited =
          frame.model instanceof FlowModel ? frame.model.parameters : { grid: frame.shape, box: frame.box };
        const model = FlowModel.of(resolveParameters(options, inherited));
        checkMemory(model);
        warnOfSlips(inherited, options, model, scope.run);
        const [time, iteration] = options.time === undefined ? [frame.time, frame.iteration] : [options.time, 0];
        const state = inheritState(frame, model, scope.run);
        requireViscosity(frame, options, model);
        addInitialState(model, state, options, time, warner(scope.run));
        return scope.emit(
          new Frame({ ...flowParts(model, state), time, iteration, provenance: afterStep(frame.provenance, step) }),
        );
      },
    })),
);

/**
 * The initial frame of an incompressible flow: a fluid, with a passive scalar or a magnetic field, or convection between
 * free-slip walls. Its fields are `ux`, `uy`, `uz`, `bx`, `by`, `bz` and `theta`, as far as the model has them.
 *
 * @example flow({ grid: [64, 64, 64], viscosity: 1 / 1600, preset: "taylor-green" })
 */
export const flow = defineSource(
  {
    name: "flow",
    summary: "The initial state and the equations of a fluid, scalar, MHD or convection run.",
    options: FlowOptions,
    gives: "frame",
    following: flowFrom,
    forecast: (options) => ({ memory: checkMemory(FlowModel.of(resolveParameters(options))), model: "flow" }),
  },
  (options) => {
    const model = FlowModel.of(resolveParameters(options));
    checkInitialState(model, options);
    const step = { flow: { ...options, r: undefined, ...model.parameters } };
    return pacedSource<Frame>(step, (scope) => {
      const { time = 0 } = options;
      checkMemory(model);
      if (options.viscosity === undefined && model.coefficients.viscosity === 0 && !options.hyperviscosity) {
        scope.run.note("flow: no viscosity is given, so the flow is inviscid.");
      }
      const state = model.evolving.map(() => model.space.createArray());
      addInitialState(model, state, options, time, warner(scope.run));
      return scope.emit(new Frame({ ...flowParts(model, state), time, iteration: 0, provenance: { steps: [step] } }));
    });
  },
);
