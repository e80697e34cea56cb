// A problem's state, and its right sides as functions of that state, in one shared memory.

import { product } from "../../schemas/arrays.js";
import type { Field, Force } from "../../schemas/frame.js";
import { growMemory } from "../kernels/kernels.js";
import { broadcast } from "../ranks/collectives.js";
import { Evaluator } from "../series/evaluator.js";
import { feed } from "../series/feed.js";
import { type Block, makeReal, realPairs } from "../series/mapping.js";
import { SeriesField } from "../series/series-field.js";
import { doublesOf } from "../series/steps.js";
import { type Graph, isZero, type Node, TIME } from "../symbolic/graph.js";
import type { Equation } from "./equations.js";
import type { Problem } from "./problem.js";

const endOf = ({ address, sizes }: Block): number => address + 2 * product(sizes);

/** After its first call it no longer holds `copy`, and with that the workspace. */
function once(copy: () => Float64Array): () => Float64Array {
  let values: Float64Array | typeof copy = copy;
  return () => {
    if (typeof values === "function") values = values();
    return values;
  };
}

export class RightSides {
  readonly evaluator: Evaluator;
  /** Where each variable's modes lie, and those of each right side that is not 0. */
  readonly state: ReadonlyMap<string, Block>;
  readonly sources: ReadonlyMap<Equation, Block>;
  /** In bytes, from a variable's modes to those of the force on it. */
  readonly forceShift: number;
  readonly #problem: Problem;
  readonly #pairs: readonly { readonly address: number; readonly pairs: Int32Array }[];
  readonly #forces: Float64Array;
  readonly #deferred: (() => Float64Array)[] = [];

  /** `watched` is a real number that is evaluated along with the right sides. */
  constructor(
    problem: Problem,
    graph: Graph,
    equations: readonly Equation[],
    fields: ReadonlyMap<string, Field>,
    threads: number,
    watched?: Node,
  ) {
    const { variables, space, functions } = problem;
    const sourced = equations.filter(({ right }) => !isZero(right));
    const requests = [
      ...sourced.map(({ right, character }) => ({ node: right, like: character })),
      ...(watched ? [{ node: watched }] : []),
    ];
    const held = [...variables].map(([name, character]) => graph.field(name, character));
    const fixed = new Set(
      requests.flatMap(({ node }) => [...node.uses]).filter((name) => name !== TIME && !variables.has(name)),
    );
    const evaluator = new Evaluator(graph, requests, { fixed, held, functions, threads, repeated: true });
    feed(evaluator, fields);
    this.#problem = problem;
    this.evaluator = evaluator;
    this.state = new Map([...variables.keys()].map((name, i) => [name, evaluator.blockOf(held[i])]));
    this.sources = new Map(sourced.map((equation, i) => [equation, evaluator.outputs[i][0]]));
    const blocks = [...this.state.values()];
    this.#pairs = held.flatMap((character, i) =>
      character.complex ? [] : [{ address: blocks[i].address, pairs: realPairs({ space, character }) }],
    );

    const { memory } = evaluator;
    const [start, end] = [Math.min(...blocks.map(({ address }) => address)), Math.max(...blocks.map(endOf))];
    const place = memory.buffer.byteLength;
    growMemory(memory, place + 8 * (end - start));
    this.forceShift = place - 8 * start;
    this.#forces = new Float64Array(memory.buffer, place, end - start);
  }

  get watched(): number {
    const { memory, outputs } = this.evaluator;
    return doublesOf(memory)[outputs[outputs.length - 1][0].address];
  }

  setState(fields: ReadonlyMap<string, Field>): void {
    for (const name of this.state.keys()) this.evaluator.setModes(name, (fields.get(name) as SeriesField).values);
  }

  #variables(valuesOf: (copy: () => Float64Array) => Float64Array | (() => Float64Array)): Map<string, SeriesField> {
    const { variables, space } = this.#problem;
    const fields = new Map<string, SeriesField>();
    variables.forEach((character, name) => {
      const copy = () => this.evaluator.modesIn(this.state.get(name) as Block);
      fields.set(name, new SeriesField(space, character, valuesOf(copy)));
    });
    return fields;
  }

  /** Copies. */
  variables = (): Map<string, SeriesField> => this.#variables((copy) => copy());

  /** Copies of whatever the state is when they are read. `check` is called first. */
  borrowedVariables = (check: () => void): Map<string, SeriesField> =>
    this.#variables((copy) => () => {
      check();
      return copy();
    });

  /** Copies that are made when they are first read. `settle` makes the rest, and must come before the state changes. */
  deferredVariables = (): Map<string, SeriesField> =>
    this.#variables((copy) => {
      const values = once(copy);
      this.#deferred.push(values);
      return values;
    });

  settle = (): void => {
    while (this.#deferred.length > 0) this.#deferred.pop()?.();
  };

  setForces(forces: readonly Force[]): void {
    const all = this.#forces.fill(0);
    for (const { field, values } of forces) {
      const first = (this.state.get(field) as Block).address + (this.forceShift - all.byteOffset) / 8;
      for (let i = 0; i < values.length; i++) all[first + i] += values[i];
    }
  }

  /** Round-off would otherwise leave a part that no real field has, and that no nonlinear term holds back. */
  makeStateReal(): void {
    for (const { address, pairs } of this.#pairs) makeReal(doublesOf(this.evaluator.memory), address, pairs);
  }

  /** Variables that are constant along the first axis have been solved for on rank 0 alone. */
  shareConstants(): void {
    const { space, variables } = this.#problem;
    if (!space.shared) return;
    for (const [name, { constant }] of variables) {
      if (!constant[0]) continue;
      const values = this.evaluator.modesIn(this.state.get(name) as Block);
      this.evaluator.setModes(name, broadcast(`the variable ${name}`, values));
    }
  }
}
