// The options that choose eigenmodes, and the search that they describe.
import * as z from "zod";
import { type Eigenmode, eigenmodesOf } from "../../numerics/problem/eigenfields.js";
import { type Found, type Search, searchSpectra } from "../../numerics/problem/eigenproblem.js";
import { withNorm } from "../../numerics/problem/mode-norm.js";
import { describeMode } from "../../numerics/problem/modes.js";
import { problemOf } from "../../numerics/problem/problem.js";
import { parseExpression } from "../../numerics/symbolic/parse.js";
import { compute } from "../../numerics/threads/scheduler.js";
import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { rounded } from "../../schemas/wording.js";
import { choice, expressionOption } from "../options.js";
import type { Scope } from "../stream/scope.js";

const USUAL_DRIFT = 1e-6;

/** The eigenmodes of an ivp are those of its left sides. */
const TYPES = ["evp", "ivp"] as const;

export const SearchOptions = z.strictObject({
  target: z
    .tuple([z.number(), z.number()])
    .readonly()
    .default([0, 0])
    .describe("[re, im]: the eigenvalues nearest to it come first."),
  count: z.int().min(1).optional().describe("How many to give for each transverse mode. Default: all that are finite."),
  mode: z
    .record(z.string(), z.union([z.int(), z.array(z.int()).min(1).readonly()]))
    .optional()
    .describe("Signed whole wavenumbers, such as {nx: 1} or {nx: [-1, 1]}. Default: every mode."),
  method: choice(["dense", "sparse"])
    .default("dense")
    .describe("QZ, or shift and invert, which needs count and is linear in the size."),
  resolved: z
    .union([z.boolean(), z.number().positive()])
    .default(false)
    .describe(`Keep only those that move by less than this part (true: ${USUAL_DRIFT}) at 3/2 the Chebyshev size.`),
  where: expressionOption
    .optional()
    .describe("Keep only those for which this holds: an expression of re, im and wavenumbers such as nx."),
});

export const ModeOptions = SearchOptions.extend({
  norm: expressionOption
    .optional()
    .describe("Scale each mode so that this is 1, as in integ(abs(u)**2). Default: its largest coefficient is 1."),
});

export const modesOption = ModeOptions.prefault({}).describe(
  "Which eigenmodes: target, count, mode, method, resolved, where and norm, as for eigenmodes.",
);

type ModeSearch = Search & { readonly norm?: string };

export function searchOf({ resolved, ...rest }: z.output<typeof ModeOptions>): ModeSearch {
  for (const text of [rest.where, rest.norm]) if (text !== undefined) parseExpression(text);
  if (rest.method === "sparse" && rest.count === undefined)
    throw new UsageError("the sparse method finds only some eigenvalues.", "Give count, and a target near them.");
  return { ...rest, drift: resolved === true ? USUAL_DRIFT : resolved || undefined };
}

export async function* spectraOf(
  stage: string,
  frame: Frame,
  search: Search,
  scope: Scope<never>,
): AsyncGenerator<Found> {
  const problem = problemOf(frame, TYPES);
  const warn = (doubt: string) => scope.run.warn(`${stage}: ${doubt}`);
  for await (const found of searchSpectra(problem, frame.fields, search, warn)) {
    if (scope.closed) return;
    const { length } = found.values;
    if (length < (search.count ?? 0)) {
      const where = describeMode(problem.space, found.spectrum.pencil.mode);
      scope.run.warn(
        `${stage}: only ${length} of ${search.count} eigenvalues${where} are ${search.drift ? "resolved" : "finite"}${search.where ? " and pass where" : ""}.`,
      );
    }
    yield found;
  }
}

/** The modes of one transverse mode, scaled by the search's norm. */
export async function modesFound(
  frame: Frame,
  found: Found,
  { norm }: ModeSearch,
  withDuals: boolean,
): Promise<Eigenmode[]> {
  const modes = await compute(eigenmodesOf(problemOf(frame, TYPES), found, withDuals), 1);
  return norm === undefined ? modes : withNorm(frame, found.formulation.fields, modes, norm);
}

/** For the stages that use duals. */
export function warnOfRepeats(stage: string, { repeated }: Found, { run }: Scope<never>): void {
  if (!repeated) return;
  run.warn(
    `${stage}: the eigenvalue [${repeated.map((part) => rounded(part, 6)).join(", ")}] is repeated. Amplitudes mean something only if all its modes are taken, and are independent: huge ones show that they are not.`,
  );
}

/** All the modes of a search, with their duals. Refuses a search that finds none. */
export async function basisOf(stage: string, frame: Frame, search: ModeSearch, scope: Scope<never>) {
  const modes: Eigenmode[] = [];
  let formulation: Found["formulation"] | undefined;
  for await (const found of spectraOf(stage, frame, search, scope)) {
    warnOfRepeats(stage, found, scope);
    modes.push(...(await modesFound(frame, found, search, true)));
    formulation = found.formulation;
  }
  if (scope.closed) return undefined;
  if (formulation && modes.length > 0) return { modes, formulation };
  throw new UsageError(
    "no eigenmode is left.",
    "Loosen where or resolved under modes, and check that a left side has dt or the eigenvalue.",
  );
}
