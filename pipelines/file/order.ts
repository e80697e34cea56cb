// Whether a stage can stand where it does, and if not, what is missing.
import { KIND_NAMES, type Kind } from "../../schemas/kinds.js";
import { listOf } from "../../schemas/wording.js";
import type { Declaration } from "../../stages/declaration.js";
import type { Problem } from "./pipeline-file.js";

/** What reaches a step: "nothing" at the start, and "unknown" after a user's module or a mistake. */
export type Arrival = Kind | "nothing" | "unknown";

const accepts = ({ takes }: Declaration, arrival: Arrival): boolean =>
  takes.length === 0 ? arrival === "nothing" : arrival === "unknown" || takes.some((kind) => kind === arrival);

/** The fewest steps that lead to one of the wanted kinds, each as the stages that could be that step. */
function route(from: Arrival, wanted: readonly Kind[], stages: readonly Declaration[]): string[] | undefined {
  const routes = new Map<Arrival, string[]>([[from, []]]);
  for (const [arrival, steps] of routes) {
    if (wanted.some((kind) => kind === arrival)) return steps;
    const candidates = stages.filter((stage) => accepts(stage, arrival));
    for (const { gives } of candidates) {
      if (gives === "same" || routes.has(gives)) continue;
      routes.set(gives, [
        ...steps,
        listOf(candidates.filter((stage) => stage.gives === gives).map(({ name }) => name)),
      ]);
    }
  }
  return undefined;
}

export const MISPLACED_SOURCE: Problem = {
  problem: "it is a source, so it can only be the first step of the pipeline.",
  remedy: "Move it to the top, or to a pipeline file of its own.",
};

export function noSource(wanted: readonly Kind[], stages: readonly Declaration[]): Problem {
  const steps = route("nothing", wanted, stages) ?? ["a source"];
  return { problem: "a pipeline must start with a source.", remedy: `Put ${steps.join(", then ")} before it.` };
}

/** `maker` is the step that gave the arriving kind. */
export function orderProblem(
  stage: Declaration,
  arrival: Arrival,
  maker: string,
  stages: readonly Declaration[],
): Problem | undefined {
  if (accepts(stage, arrival)) return undefined;
  if (stage.takes.length === 0 || arrival === "unknown") return MISPLACED_SOURCE;
  if (arrival === "nothing") return noSource(stage.takes, stages);
  const steps = route(arrival, stage.takes, stages);
  return {
    problem: `it takes ${listOf(stage.takes.map((kind) => KIND_NAMES[kind]))}, but ${maker} gives ${KIND_NAMES[arrival]}.`,
    remedy: steps ? `Put ${steps.join(", then ")} before it.` : `Move it before ${maker}.`,
  };
}
