// The Chebyshev series of the left sides' coefficients. Each summand is cut relative to its own size.
import { largestMagnitude } from "../../schemas/arrays.js";
import { UsageError } from "../../schemas/errors.js";
import type { Field } from "../../schemas/frame.js";
import { describeValue } from "../../schemas/wording.js";
import { Evaluator } from "../series/evaluator.js";
import { feed } from "../series/feed.js";
import type { Basis } from "../series/space.js";
import { type Graph, type Node, numberIn } from "../symbolic/graph.js";
import { realParts } from "../symbolic/real-parts.js";
import { compute } from "../threads/scheduler.js";
import { doubtsOfCoefficients } from "./doubts.js";
import type { Equation } from "./equations.js";
import type { Problem } from "./problem.js";

/** The real or the imaginary part of a coefficient: a series for each segment, which may be empty. */
export interface Part {
  readonly imaginary: boolean;
  readonly series: readonly Float64Array[];
}

export type PartsOf = (coefficient: Node) => readonly Part[];

function sumOf(summands: readonly Float64Array[]): Float64Array {
  const sum = new Float64Array(Math.max(...summands.map(({ length }) => length)));
  for (const summand of summands) for (let i = 0; i < summand.length; i++) sum[i] += summand[i];
  return sum;
}

function cutSum(summands: readonly Float64Array[], cutoff: number, maxTerms = Infinity): Float64Array {
  // Where summands cancel, the sum's size is the smaller.
  const size = largestMagnitude(sumOf(summands));
  const cut = summands.map((summand) => {
    const least = cutoff * Math.min(size, largestMagnitude(summand));
    return summand.map((value) => (Math.abs(value) < least ? 0 : value));
  });
  const sum = sumOf(cut).subarray(0, maxTerms);
  return sum.subarray(0, sum.findLastIndex((value) => value !== 0) + 1);
}

/** A jump is more than round-off, and than the last terms of the two series allow their ends to be off by. */
function refuseJump({ name, pieces }: Basis, series: readonly Float64Array[], equation: string): void {
  const endOf = (values: Float64Array, s: number) => values.reduce((sum, value, m) => sum + value * s ** m, 0);
  const doubtOf = (values: Float64Array) =>
    values.length *
    (1e-11 * largestMagnitude(values) + largestMagnitude(values.subarray(Math.max(2, values.length - 2))));
  for (let i = 1; i < series.length; i++) {
    const [before, after] = [series[i - 1], series[i]];
    if (!(Math.abs(endOf(before, 1) - endOf(after, -1)) > doubtOf(before) + doubtOf(after))) continue;
    throw new UsageError(
      `a coefficient within a second derivative of ${describeValue(equation)} jumps at ${name} = ${pieces[i].start}.`,
      `Make the flux a variable, which is then continuous: for d${name}(k*d${name}(u)) write d${name}(q), and add q - k*d${name}(u) = 0.`,
    );
  }
}

/** A function that finds the series, for the fields that it is given. It adds to `doubts`. */
export function coefficientSeries(
  problem: Problem,
  graph: Graph,
  equations: readonly Equation[],
  doubts: Set<string>,
): (fields: ReadonlyMap<string, Field>) => Promise<PartsOf> {
  const { bases, coupled } = graph.space;
  const { cutoff, maxTerms, type, fields: upstream } = problem.parameters;
  const pieces = bases[coupled]?.pieces ?? [{ firstMode: 0, size: 1 }];
  const split = realParts(graph);
  const owners = new Map(
    equations.flatMap(({ terms, continuous, text }) =>
      [...terms.flatMap(({ inner, outer }) => [inner, outer]), ...continuous].map((node) => [node, text] as const),
    ),
  );
  const summands = [...owners.keys()].flatMap(split).flatMap((part) => graph.termsOf(part));
  const varying = [...new Set(summands.map(([, node]) => node).filter((node) => !numberIn(node)))];
  const requests = varying.map((node) => ({ node, like: node }));
  const evaluator =
    varying.length > 0 ? new Evaluator(graph, requests, { functions: problem.functions, threads: 1 }) : undefined;

  return async (fields) => {
    const modes = new Map<Node, Float64Array>();
    if (evaluator) {
      feed(evaluator, fields);
      await compute(evaluator.run(0), 1);
      for (const [i, node] of varying.entries())
        modes.set(
          node,
          evaluator.modesIn(evaluator.outputs[i][0]).filter((_, j) => j % 2 === 0),
        );
    }
    const summandsOf = (part: Node) =>
      pieces.map(({ firstMode, size }) =>
        graph.termsOf(part).map(([[weight], node]) => {
          const all = modes.get(node) ?? Float64Array.of(1);
          return (all.length > 1 ? all.subarray(firstMode, firstMode + size) : all).map((value) => weight * value);
        }),
      );
    const seriesOf = (part: Node) => summandsOf(part).map((weighted) => cutSum(weighted, cutoff, maxTerms));
    for (const { continuous, text } of equations) {
      for (const part of continuous.flatMap(split)) refuseJump(bases[coupled], summandsOf(part).map(sumOf), text);
    }
    const parts = new Map<Node, Part[]>();
    for (const [coefficient, text] of owners) {
      const both = split(coefficient).map((part, i) => ({ imaginary: i === 1, series: seriesOf(part) }));
      if (!both.every(({ series }) => series.every((values) => values.every(Number.isFinite)))) {
        throw new UsageError(
          `a coefficient of ${describeValue(text)} is not finite on the grid.`,
          "Look for a division by 0, or the root or logarithm of a negative number.",
        );
      }
      parts.set(
        coefficient,
        both.filter(({ series }) => series.some(({ length }) => length > 0)),
      );
    }
    for (const { terms, text } of varying.length > 0 ? equations : []) {
      // Newton's derivative decides only how fast the answer is found.
      const posed = terms.filter(({ mass }) => !mass || type !== "nlbvp");
      const highest = Math.max(...posed.filter(({ functional }) => !functional).map(({ order }) => order));
      const expansions = posed.flatMap(({ inner, outer, functional, order }) =>
        (functional ? [inner, outer] : [inner]).flatMap(split).map((part) => ({
          series: summandsOf(part).map(sumOf),
          ofFields: upstream.some((name) => part.uses.has(name)),
          leading: !functional && order === highest,
        })),
      );
      for (const doubt of doubtsOfCoefficients(bases[coupled], text, expansions)) doubts.add(doubt);
    }
    return (coefficient) => parts.get(coefficient) ?? [];
  };
}
