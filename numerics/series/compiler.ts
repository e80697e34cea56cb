// Turns real expressions into steps. Each node is transformed at most once, a chain of pointwise operations stays on the
// working grid, and a sum adds its spectral terms as modes.
import { layOutPlan } from "../fft/plan-layout.js";
import { alignBytes } from "../kernels/kernels.js";
import type { Graph } from "../symbolic/graph.js";
import { memoised, type Node, numberIn } from "../symbolic/graph.js";
import type { Instruction } from "./arithmetic.js";
import { type Array3, packedArray, paddedArray } from "./arrays.js";
import { functionalWeights } from "./functionals.js";
import { embedding, inThreeAxes, type Mapping, mappingOf, realPairs, rowTable, type Weight } from "./mapping.js";
import { type Character, fundamentalOf, type SeriesSpace } from "./space.js";
import type { Operation } from "./steps.js";
import type { ListedStep } from "./sweeps.js";
import { type StepList, transformSteps } from "./transforms.js";

/** Coefficients, and what they are those of. */
interface Series {
  readonly array: Array3;
  readonly character: Character;
}

export interface Sources {
  /** The fields that are the same in every run. */
  readonly fixed: ReadonlySet<string>;
  /** The fields that are given on the grid, not as modes. */
  readonly onGrid: ReadonlySet<string>;
}

const isSame = (a: readonly unknown[], b: readonly unknown[]) => a.every((value, i) => value === b[i]);

export class Compiler implements StepList {
  readonly space: SeriesSpace;
  readonly steps: ListedStep[] = [];
  /** What must be filled before the steps run: fields, their parts, coordinates and the time. */
  readonly inputs = new Map<Node, Array3>();
  readonly plans: { readonly n: number; readonly withQuarterTurns: boolean; readonly address: number }[] = [];
  readonly tables: { readonly bytes: Uint8Array; readonly address: number }[] = [];
  /** Plans and tables lie at the start of the memory, and end here. */
  tableBytes = 0;
  readonly #graph: Graph;
  readonly #sources: Sources;
  readonly #series = new Map<string, Series>();

  constructor(graph: Graph, sources: Sources) {
    this.space = graph.space;
    this.#graph = graph;
    this.#sources = sources;
  }

  add(operation: Operation, to: Array3, from: readonly Array3[]): Array3 {
    this.steps.push({ operation, to, from });
    return to;
  }

  planOf(n: number, withQuarterTurns: boolean): number {
    const known = this.plans.find((plan) => plan.n === n && plan.withQuarterTurns === withQuarterTurns);
    if (known) return known.address;
    const address = this.tableBytes;
    this.plans.push({ n, withQuarterTurns, address });
    this.tableBytes += layOutPlan(n, withQuarterTurns).bytes;
    return address;
  }

  #mapOperation(mappings: readonly Mapping[]): Operation {
    const withTable = (mapping: Mapping) => {
      const [bytes, address] = [rowTable(mapping), this.tableBytes];
      this.tables.push({ bytes, address });
      this.tableBytes += alignBytes(bytes.length);
      return { ...mapping, table: address };
    };
    return { type: "map", mappings: mappings.map(withTable) };
  }

  #varies = ({ uses }: Node): boolean => [...uses].some((name) => !this.#sources.fixed.has(name));

  #gridArray = (node: Node, character: Character = node): Array3 =>
    paddedArray(this.space.pointCounts(character), false, this.#varies(node));

  /** The array that a field's modes are given in. */
  modesOfField(node: Node): Array3 {
    const array = this.inputs.get(node) ?? packedArray(this.space.modeCounts(node), this.#varies(node));
    this.inputs.set(node, array);
    return array;
  }

  /** Whether a node's modes come before its grid values. */
  readonly #isSpectral = memoised<boolean>(({ operation, operands }, isSpectral) => {
    if (operation.type === "field") return !this.#sources.onGrid.has(operation.name);
    if (operation.type === "part" || operation.type === "declared") return isSpectral(operands[0]);
    if (operation.type === "sum") return operands.every(isSpectral) && this.#sharesSeries(operands);
    return ["derivative", "hilbert", "functional"].includes(operation.type);
  });

  #sharesSeries = (characters: readonly Character[]): boolean =>
    characters.every(({ parity }) => parity.every((own, axis) => own < 0 === characters[0].parity[axis] < 0));

  readonly grid = memoised<Array3>((node, grid) => {
    const { operation, operands } = node;
    if (operation.type === "declared") return grid(operands[0]);
    if (this.#isSpectral(node)) {
      const { array, character } = this.#native(node);
      return transformSteps(this, array, character, true);
    }
    if (this.#isArithmetic(node)) return this.#arithmetic(node, node);
    const array = this.#gridArray(node);
    if (operation.type === "function") return this.add(operation, array, operands.map(grid));
    if (operation.type === "extreme") {
      const { axis, sign } = operation;
      this.add({ ...operation, axis: this.#blockAxis(axis) }, array, operands.map(grid));
      return axis === this.space.gridCut ? this.#reduced(array, sign) : array;
    }
    this.inputs.set(node, array);
    return array;
  });

  #reduced = (array: Array3, sign?: 1 | -1): Array3 =>
    this.add({ type: "reduce", doubles: array.doubles, sign }, array, []);

  #blockAxis = (axis: number): number => axis + 3 - this.space.bases.length;

  #isArithmetic({ operation }: Node): boolean {
    if (operation.type === "function") return operation.name === "abs" || operation.name === "sqrt";
    return ["number", "sum", "product", "quotient"].includes(operation.type);
  }

  /** One loop for a node and all the arithmetic below it that is needed as often, and at as many points. */
  #arithmetic(root: Node, character: Character): Array3 {
    const instructions: Instruction[] = [];
    const from: Array3[] = [];
    const emit = (...instruction: Instruction) => instructions.push(instruction) - 1;
    const varies = this.#varies(root);
    memoised<number>((node, place) => {
      const { operation, operands } = node;
      if (operation.type === "number") return emit("number", operation.value[0]);
      const isInline = this.#isArithmetic(node) && !this.#isSpectral(node) && this.#varies(node) === varies;
      if (!isInline || !isSame(node.constant, root.constant)) return emit("load", from.push(this.grid(node)) - 1);
      const places = operands.map(place);
      if (operation.type === "function") return emit(operation.name as "abs" | "sqrt", places[0]);
      if (operation.type !== "sum") return emit(operation.type === "product" ? "mul" : "div", ...places);
      return places.reduce((sum, term, i) => {
        const [weight] = operation.weights[i];
        if (sum >= 0 && weight === -1) return emit("sub", sum, term);
        const weighted = weight === 1 ? term : emit("mul", emit("number", weight), term);
        return sum < 0 ? weighted : emit("add", sum, weighted);
      }, -1);
    })(root);
    return this.add({ type: "arithmetic", instructions }, this.#gridArray(root, character), from);
  }

  #mapped(character: Character, terms: readonly (readonly [Series, readonly Mapping[]])[]): Series {
    const from = terms.flatMap(([{ array }, mappings]) => mappings.map(() => array));
    const array = packedArray(
      this.space.modeCounts(character),
      from.some(({ varying }) => varying),
    );
    return {
      array: this.add(this.#mapOperation(terms.flatMap(([, mappings]) => mappings)), array, from),
      character,
    };
  }

  /** Σ weight · series, with the given character. */
  combined(character: Character, terms: readonly (readonly [Weight, Series])[]): Series {
    const { space } = this;
    const [[[re, im], first]] = terms;
    const isAlike =
      first.character.complex === character.complex && isSame(first.character.constant, character.constant);
    if (terms.length === 1 && re === 1 && im === 0 && isAlike) return { array: first.array, character };
    const to = { space, character };
    if (!space.sharesOut(character) && terms.some(([, series]) => space.sharesOut(series.character))) {
      // Only rank 0 has the mean along the first axis.
      const spread = { ...character, constant: character.constant.with(0, false) };
      const sum = this.combined(spread, terms);
      return {
        array: this.#reduced(this.#mapped(character, [[sum, embedding(to, { space, character: spread })]]).array),
        character,
      };
    }
    return this.#mapped(
      character,
      terms.map(([weight, series]) => [series, embedding(to, { space, character: series.character }, weight)]),
    );
  }

  /** The modes of a real node, as sines along the axes where `parity` is −1. */
  modes(node: Node, parity: readonly number[] = node.parity): Series {
    const key = `${node.id} ${parity.map((own) => own < 0)}`;
    const series = this.#series.get(key) ?? this.#projected(node, parity);
    this.#series.set(key, series);
    return series;
  }

  #projected(node: Node, parity: readonly number[]): Series {
    const character = {
      complex: false,
      parity,
      constant: node.constant.map((constant, axis) => constant && parity[axis] >= 0),
    };
    const isReady = (term: Node) => this.#isSpectral(term) && this.#sharesSeries([character, term]);
    if (node.operation.type === "declared") return this.modes(node.operands[0], parity);
    if (isReady(node)) return this.#native(node);
    const terms = this.#graph.termsOf(node);
    const ready = terms.filter(([, term]) => isReady(term));
    if (ready.length === 0) {
      const grid = isSame(character.constant, node.constant) ? this.grid(node) : this.#arithmetic(node, character);
      return { array: transformSteps(this, grid, character, false), character };
    }
    const rest = this.#graph.sum(terms.filter((term) => !ready.includes(term)));
    const all = numberIn(rest)?.[0] === 0 ? ready : [...ready, [[1, 0], rest] as const];
    return this.combined(
      character,
      all.map(([weight, term]) => [weight, this.modes(term, parity)]),
    );
  }

  readonly #native = memoised<Series>((node) => {
    const { operation, operands } = node;
    const { space } = this;
    const [operand] = operands;
    if (operation.type === "field") return { array: this.modesOfField(node), character: node };
    if (operation.type === "declared") return this.modes(operand, node.parity);
    if (operation.type === "sum")
      return this.combined(
        node,
        operands.map((term, i) => [operation.weights[i], this.modes(term)]),
      );
    if (operation.type === "part") {
      // Re f has the modes (c(k) + c*(−k))/2, and Im f has (c(k) − c*(−k))/2i.
      const [to, from] = [node, operand].map((character) => ({ space, character }));
      const mappings = [false, true].map((mirrored) =>
        mappingOf(to, from, operation.imaginary ? [0, mirrored ? 1 / 2 : -1 / 2] : [1 / 2, 0], mirrored),
      );
      return this.#mapped(node, [[{ array: this.modesOfField(operand), character: operand }, mappings]]);
    }
    if (!("axis" in operation)) throw new TypeError(`A ${operation.type} has no modes of its own.`);
    const source = this.modes(operand);
    const { axis } = operation;
    const basis = space.bases[axis];
    const modes = space.modesAlong(axis, operand);
    const odd = operand.parity[axis] < 0;
    const array = packedArray(space.modeCounts(node), source.array.varying);
    if (operation.type === "functional") {
      const weights = functionalWeights(basis, modes, odd, axis === space.halved, operation.at);
      this.add({ type: "contract", axis: this.#blockAxis(axis), weights }, array, [source.array]);
      if (axis === 0 && space.sharesOut(source.character)) this.#reduced(array);
      if (axis === space.halved)
        this.add({ type: "makeReal", pairs: realPairs({ space, character: node }) }, array, []);
    } else if (basis.kind === "chebyshev")
      this.add({ type: "differentiate", pieces: basis.pieces }, array, [source.array]);
    else {
      const isDerivative = operation.type === "derivative";
      const factor = (m: number) =>
        2 * m === basis.size && basis.kind === "fourier" ? 0 : isDerivative ? m * fundamentalOf(basis) : Math.sign(m);
      const factors = inThreeAxes(
        space.bases.map((_, i) => (i === axis ? Float64Array.from(modes, factor) : undefined)),
        undefined,
      );
      const mapping = mappingOf(
        { space, character: node },
        { space, character: operand },
        separableWeight(basis.kind, isDerivative, odd),
      );
      this.add(this.#mapOperation([{ ...mapping, factors }]), array, [source.array]);
    }
    return { array, character: node };
  });
}

/** A derivative multiplies mode k by this times k, and a Hilbert transform by this times the sign of k. */
export function separableWeight(kind: string, isDerivative: boolean, odd: boolean): Weight {
  const sign = isDerivative ? 1 : -1;
  return kind === "fourier" ? [0, sign] : [odd ? sign : -sign, 0];
}
