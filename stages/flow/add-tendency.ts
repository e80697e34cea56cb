import { markWorkless } from "../../numerics/flow/blow-up.js";
import { fromWholeModes, wholeLength } from "../../numerics/flow/coefficients.js";
import { gridToModes } from "../../numerics/flow/engine/grid.js";
import { flowOf } from "../../numerics/flow/flow-field.js";
import { evolvingComponent } from "../../numerics/flow/initial/expressions.js";
import { withTerms } from "../../numerics/flow/tendency.js";
import { Problem } from "../../numerics/problem/problem.js";
import { forceOn, withProblemTerms } from "../../numerics/problem/tendency.js";
import { isParallel, onAnyRank } from "../../numerics/ranks/collectives.js";
import { move } from "../../numerics/ranks/move.js";
import { shareOf, slabOf, whole } from "../../numerics/ranks/shares.js";
import { wholeModes } from "../../numerics/series/series-field.js";
import { product } from "../../schemas/arrays.js";
import { inStage, UsageError } from "../../schemas/errors.js";
import type { Form } from "../../schemas/formats/frame-file.js";
import type { Force, Frame } from "../../schemas/frame.js";
import { kindOf } from "../../schemas/kinds.js";
import { describeValue, formatCount } from "../../schemas/wording.js";

/** Additions to the rates of change of fields, by name: laid out as `frame.grid` (or `localGrid`) or `frame.modes` gives them. */
export interface TendencyValues {
  readonly grid?: Readonly<Record<string, ArrayLike<number>>>;
  readonly modes?: Readonly<Record<string, ArrayLike<number>>>;
}

/** `lengthOf` gives the number of values that a field takes in each form. */
function forcesOf(
  added: TendencyValues,
  lengthOf: (field: string, form: Form) => number,
  forceOf: (field: string, form: Form, values: Float64Array) => Force,
): Force[] {
  const keys = Object.keys(added ?? {});
  const stray = keys.find((key) => key !== "grid" && key !== "modes");
  if (stray !== undefined || keys.length === 0) {
    throw new UsageError(
      stray === undefined ? "no values are given." : `it has no option ${describeValue(stray)}.`,
      "Give {grid: {ux: values}} or {modes: {ux: values}}.",
    );
  }
  return (["grid", "modes"] as const).flatMap((form) =>
    Object.entries(added[form] ?? {}).map(([field, given]) => {
      const length = lengthOf(field, form);
      if (given?.length !== length) {
        throw new UsageError(
          `${field} has ${formatCount(given?.length ?? 0)} values.`,
          `Give ${formatCount(length)}, as frame.${isParallel() && form === "grid" ? "localGrid" : form} does.`,
        );
      }
      return forceOf(field, form, given instanceof Float64Array ? given : Float64Array.from(given));
    }),
  );
}

const slabSize = (shape: readonly number[]): number => slabOf(shape).count * product(shape.slice(1));

function addToFlow(frame: Frame, added: TendencyValues): Frame {
  const flow = flowOf(frame);
  const { model } = flow;
  const forces = forcesOf(
    added,
    (_, form) => (form === "grid" ? slabSize(frame.shape) : wholeLength(model.space)),
    (field, form, values) => {
      const { odd } = evolvingComponent(model, field);
      return {
        field,
        values: form === "grid" ? gridToModes(model, values, odd) : fromWholeModes(model.space, values, odd),
      };
    },
  );
  return withTerms(frame, { forces: markWorkless(flow, forces) }, frame.provenance);
}

/** Under MPI every rank holds a whole line, of which `localGrid` gives a part. */
function wholeLines({ grid }: TendencyValues, points: number, width: number): TendencyValues["grid"] {
  const share = shareOf(points);
  const entries = Object.entries(grid ?? {}).map(([name, given]) => {
    if (onAnyRank("a term", given?.length !== width * share.count)) return [name, given];
    const values = new Float64Array(width * points);
    const held = { values: Float64Array.from(given), labels: [share, whole(width)] };
    move("a term", [held], [{ values, labels: [whole(points), whole(width)] }]);
    return [name, values];
  });
  return Object.fromEntries(entries);
}

function addToProblem(frame: Frame, problem: Problem, given: TendencyValues): Frame {
  const complex = problem.parameters.dtype === "complex";
  const [width, { shape }] = [complex ? 2 : 1, frame];
  const isParted = isParallel() && shape.length === 1 && given?.grid;
  const added = isParted ? { ...given, grid: wholeLines(given, shape[0], width) } : given;
  const modes = slabSize(wholeModes(problem.space, complex).map(({ length }) => length));
  const lengths = { grid: width * slabSize(shape), modes: 2 * modes };
  return withProblemTerms(frame, {
    forces: forcesOf(
      added,
      (_, form) => lengths[form],
      (...force) => forceOn(problem, ...force),
    ),
  });
}

/**
 * A frame with your own term added to its tendency. In a flow the solver dealiases it, and the pressure takes its
 * divergence. In a problem, dt(u) in every equation becomes dt(u) less the term.
 *
 * @example const drag = map((frame) => addTendency(frame, { modes: { ux: frame.modes("ux").map((u) => -0.1 * u) } }));
 */
export function addTendency(frame: Frame, added: TendencyValues): Frame {
  try {
    if (kindOf(frame) !== "frame") {
      throw new UsageError(
        `it takes a frame, but was given ${describeValue(frame)}.`,
        "It is not a stage: call it in map((frame) => addTendency(frame, …)).",
      );
    }
    return frame.model instanceof Problem ? addToProblem(frame, frame.model, added) : addToFlow(frame, added);
  } catch (error) {
    throw inStage("addTendency", error);
  }
}
