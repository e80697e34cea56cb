// The declarations in words, for `modeflow stages` and the reference page.
import type * as z from "zod";
import { KIND_NAMES } from "../../schemas/kinds.js";
import { listOf } from "../../schemas/wording.js";
import type { Declaration } from "../../stages/declaration.js";
import { USE } from "../file/use.js";
import { describeOptions, type OptionEntry } from "../option-types.js";
import { STAGES } from "../registry.js";

export interface Entry {
  readonly name: string;
  readonly summary: string;
  /** What it takes and gives, such as "particles -> frames". */
  readonly flow: string;
  readonly shorthand?: string;
  readonly options: readonly OptionEntry[];
}

export const BRANCH_SUMMARY = "Feeds every value to each of a list of chains, and passes it on.";

function flowOf({ takes, gives }: Declaration): string {
  const taken = listOf(takes.map((kind) => KIND_NAMES[kind]));
  return `${taken} -> ${gives === "same" ? "same" : KIND_NAMES[gives]}`.trim();
}

function entryOf(step: { name: string; summary: string; shorthand?: string; options: z.ZodObject }, flow: string) {
  return { ...step, flow, options: describeOptions(step.options) };
}

/** Everything that can be a step of a pipeline file. */
export function referenceEntries(): Entry[] {
  return [
    ...STAGES.map(({ declaration }) => entryOf(declaration, flowOf(declaration))),
    { name: "branch", summary: BRANCH_SUMMARY, flow: "any -> same", options: [] },
    entryOf(USE, "any -> any"),
  ];
}
