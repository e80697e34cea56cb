// What a valid pipeline file seems to have left out.
import type { StepRecord } from "../../schemas/provenance.js";
import { neverSolved, SOLVERS } from "../../stages/problem/unsolved.js";
import type { Message } from "../../stages/stream/context.js";

export const OUTPUT_STAGES = ["write", "plot", "checkpoint"];

interface Visit {
  readonly name: string;
  readonly options: Readonly<Record<string, unknown>>;
  /** The names of the steps that its values reach. */
  readonly later: readonly string[];
}

/** Every step, with those of inner chains. `after` names the steps that this chain's values go on to. */
function visit(steps: readonly StepRecord[], after: readonly string[]): Visit[] {
  return steps.reduceRight<Visit[]>((rest, step) => {
    const [[name, options]] = Object.entries(step);
    const later = [...rest.map((each) => each.name), ...after];
    const chains: StepRecord[][] = name === "branch" || name === "combine" ? Object.values(Object(options)) : [];
    const inner = chains.flatMap((chain) => visit(chain, name === "combine" ? later : []));
    return [{ name, options: Object(options), later }, ...inner].concat(rest);
  }, []);
}

/** A user's own step may do whatever is missing. */
const lacks = (names: readonly string[], wanted: readonly string[]): boolean =>
  !names.some((name) => name === "use" || wanted.includes(name));

function cautionOf({ name, options, later }: Visit): Message[] {
  const { type, until, steps, wallTime } = options;
  const posed = name === "linearize" ? "evp" : name.startsWith("problem") ? String(type) : "";
  const solvers = SOLVERS[posed];
  if (solvers && lacks(later, solvers)) return [{ level: "warning", text: neverSolved(name, posed) }];
  if (name === "timeAdvance" && (until ?? steps ?? wallTime) === undefined && lacks(later, [])) {
    return [{ level: "note", text: "timeAdvance: without until, steps or wallTime, it runs until it is stopped." }];
  }
  return [];
}

export function cautionsOf(steps: readonly StepRecord[]): Message[] {
  const visits = visit(steps, []);
  const names = visits.map(({ name }) => name);
  const unsaved: Message = { level: "note", text: "the pipeline keeps none of its results. Add write or plot." };
  return [...visits.flatMap(cautionOf), ...(lacks(names, OUTPUT_STAGES) ? [unsaved] : [])];
}
