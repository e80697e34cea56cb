// Evaluates a list of expressions again and again, in one shared memory. What does not change is computed once.

import { product, unzeroed } from "../../schemas/arrays.js";
import { ResourceError } from "../../schemas/errors.js";
import { formatBytes } from "../../schemas/wording.js";
import { planFor } from "../fft/plan.js";
import { layOutPlan } from "../fft/plan-layout.js";
import { alignBytes, createKernelMemory, MAX_MEMORY_BYTES } from "../kernels/kernels.js";
import { type Graph, isZero, type Node } from "../symbolic/graph.js";
import { realParts } from "../symbolic/real-parts.js";
import { type Job, phase, type Work } from "../threads/job.js";
import { copyBytes, makeRoom } from "../threads/memory.js";
import { resident } from "../threads/pool.js";
import { type Array3, blockOf } from "./arrays.js";
import { Compiler, type Sources } from "./compiler.js";
import { exchangeAction } from "./exchanges.js";
import { readSlab, writeSlab } from "./grid-slabs.js";
import type { Block, Weight } from "./mapping.js";
import { type Character, gridTable, type SeriesSpace } from "./space.js";
import { doublesOf, type Operation, runOwn, runSweep, type Sweep } from "./steps.js";
import { layOutSweeps } from "./sweeps.js";

const STEPS = new URL("./steps.js", import.meta.url).href;
/** Below this many points, a step takes less time than waking a thread. */
const THREADED_POINTS = 2 ** 14;

/** A user's real function of real values. */
export interface OwnFunction {
  readonly value: (...values: number[]) => number;
  readonly derivative?: (value: number) => number;
}

/** A node's values on the working grid, or its modes as those of a field `like` another. */
export interface Request {
  readonly node: Node;
  readonly like?: Character;
}

export interface Setting extends Partial<Sources> {
  readonly functions?: ReadonlyMap<string, OwnFunction>;
  /** Fields whose modes get a place even if no request uses them. */
  readonly held?: readonly Node[];
  readonly threads: number;
  /** Whether one rank may drop it and build it again, while the others keep theirs. */
  readonly cached?: boolean;
  /** Whether its runs follow one another closely, as in time steps. */
  readonly repeated?: boolean;
}

/** A job, or a call that only the main thread can make. */
type Action = Job | (() => void);

const countItems = ({ size, width }: Pick<Sweep, "size" | "width">): number => Math.ceil(size / width);

const ownFunctionOf = (operation: Operation, { functions }: Setting) =>
  operation.type === "function" ? ownFunction(functions, operation.name) : undefined;

function actionsOf(sweeps: readonly Sweep[], setting: Setting): Action[] {
  const actions: Action[] = [];
  for (const sweep of sweeps) {
    const [{ operation, to, from }] = sweep.steps;
    const own = ownFunctionOf(operation, setting);
    if (operation.type === "move" || operation.type === "reduce")
      actions.push(exchangeAction(operation, sweep.memory, [to, ...from], !setting.cached));
    else if (own) actions.push(() => runOwn(sweep, own));
    else {
      const earlier = typeof actions.at(-1) === "object" ? (actions.pop() as Job).phases : [];
      const next = { ...phase(STEPS, runSweep, sweep, countItems(sweep)), ranged: true };
      actions.push({ phases: [...earlier, next], threads: setting.threads, repeated: setting.repeated });
    }
  }
  return actions;
}

export class Evaluator {
  readonly space: SeriesSpace;
  readonly memory: WebAssembly.Memory;
  /** How many threads gain from work on this space. */
  readonly threads: number;
  /** For each request: its modes; or its real and, if it has one, its imaginary part. */
  readonly outputs: readonly (readonly Block[])[];
  readonly #inputs: ReadonlyMap<Node, Array3>;
  readonly #time: number | undefined;
  readonly #once: readonly Action[];
  readonly #always: readonly Action[];
  #prepared = false;

  constructor(graph: Graph, requests: readonly Request[], setting: Setting) {
    const { space } = graph;
    const { fixed = new Set(), onGrid = new Set(), held = [] } = setting;
    const compiler = new Compiler(graph, { fixed, onGrid });
    const partsOf = realParts(graph);
    const outputs = requests.map(({ node, like }) => {
      const parts = partsOf(node).slice(0, node.complex ? 2 : 1);
      if (!like) return parts.map(compiler.grid);
      const terms = parts
        .map((part, i) => [[1 - i, i] as Weight, part] as const)
        .filter(([, part], i) => i === 0 || !isZero(part));
      return [
        compiler.combined(
          like,
          terms.map(([weight, part]) => [weight, compiler.modes(part, like.parity)]),
        ).array,
      ];
    });
    for (const node of held) compiler.modesOfField(node);

    const [once, always] = [false, true].map((varying) => compiler.steps.filter(({ to }) => to.varying === varying));
    const constants = always.flatMap(({ from }) => from.filter(({ varying }) => !varying));
    const lasting = new Set([...compiler.inputs.values(), ...outputs.flat(), ...constants]);
    this.threads = product(space.bases.map(({ points }) => points)) < THREADED_POINTS ? 1 : setting.threads;
    const { sweeps, end, tileDoubles } = layOutSweeps(
      [once, always],
      lasting,
      compiler.tableBytes / 8,
      ({ operation }) => Boolean(ownFunctionOf(operation, setting)),
    );
    const threads = Math.min(this.threads, Math.max(1, ...sweeps.flat().map(countItems)));
    const fftBytes = Math.max(0, ...compiler.plans.map(({ n }) => layOutPlan(n).scratchBytes));
    const scratch = [alignBytes(8 * end), 8 * tileDoubles + fftBytes, 8 * tileDoubles] as const;
    const bytes = scratch[0] + threads * scratch[1];
    const what = `evaluating on a grid of ${space.bases.map(({ points }) => points).join(" × ")}`;
    if (bytes > MAX_MEMORY_BYTES) {
      throw new ResourceError(
        `${what} takes ${formatBytes(bytes)}, and WebAssembly can address ${formatBytes(MAX_MEMORY_BYTES)}.`,
        "Use a smaller grid, or fewer expressions at a time.",
      );
    }
    makeRoom(bytes, what, "Use a smaller grid.");
    const memory = createKernelMemory(Math.max(bytes, 1), true);
    this.space = space;
    this.memory = memory;
    this.outputs = outputs.map((arrays) => arrays.map(blockOf));
    this.#inputs = compiler.inputs;
    for (const { n, withQuarterTurns, address } of compiler.plans) {
      new Uint8Array(memory.buffer, address).set(planFor(n, withQuarterTurns));
    }
    for (const { bytes, address } of compiler.tables) new Uint8Array(memory.buffer, address).set(bytes);
    for (const [{ operation }, { address }] of compiler.inputs) {
      if (operation.type === "time") this.#time = address;
      if (operation.type !== "position" && operation.type !== "spacing") continue;
      const { first, count } = space.pointsAlong(operation.axis);
      doublesOf(memory).set(
        gridTable(space.bases[operation.axis], operation.type).subarray(first, first + count),
        address,
      );
    }
    [this.#once, this.#always] = sweeps.map((list) =>
      actionsOf(
        list.map((sweep) => resident({ ...sweep, memory, scratch })),
        { ...setting, threads },
      ),
    );
  }

  /** The fields that must be given. */
  get fields(): string[] {
    const named = [...this.#inputs.keys()].map((node) => (node.operands[0] ?? node).operation);
    return [...new Set(named.flatMap((operation) => (operation.type === "field" ? operation.name : [])))];
  }

  /** Where a field's modes lie. */
  blockOf(field: Node): Block {
    return blockOf(this.#inputs.get(field) as Block);
  }

  #placesOf(name: string): [Node, Array3][] {
    return [...this.#inputs].filter(([node]) => {
      const { operation } = node.operands[0] ?? node;
      return operation.type === "field" && operation.name === name;
    });
  }

  setModes(name: string, values: Float64Array): void {
    for (const [, { address }] of this.#placesOf(name)) {
      copyBytes(values.buffer, values.byteOffset, this.memory.buffer, 8 * address, values.byteLength);
    }
  }

  /** `values` are as a field's `grid` gives them. */
  setGrid(name: string, values: Float64Array): void {
    const parts = this.#placesOf(name).map(([{ operation }, block]) => ({
      block,
      ...(operation.type === "part" ? { width: 2, part: Number(operation.imaginary) } : { width: 1, part: 0 }),
    }));
    if (parts.length > 0) writeSlab(this.space, doublesOf(this.memory), parts, values);
  }

  /** Makes the next run compute again what depends on fixed fields alone. */
  reset(): void {
    this.#prepared = false;
  }

  /** The main thread calls `meanwhile` at the start of each job. */
  *run(time: number, meanwhile?: () => void): Work {
    if (this.#time !== undefined) doublesOf(this.memory)[this.#time] = time;
    for (const action of this.#prepared ? this.#always : [...this.#once, ...this.#always]) {
      if (typeof action === "function") action();
      else yield { phases: action.phases, threads: action.threads, repeated: action.repeated, meanwhile };
    }
    this.#prepared = true;
  }

  /** A plain copy of some modes. */
  modesIn({ address, sizes }: Block): Float64Array {
    const bytes = 16 * product(sizes);
    const { buffer } = unzeroed(bytes / 8);
    copyBytes(this.memory.buffer, 8 * address, buffer, 0, bytes);
    return new Float64Array(buffer);
  }

  /** Row-major values, re and im interleaved if there are two parts. `constant` axes get a single point. */
  gridIn(parts: readonly Block[], constant: readonly boolean[]): Float64Array {
    return readSlab(this.space, doublesOf(this.memory), parts, constant);
  }
}

/** In a graph a user's function f is named "own f", and its derivative "own f'". */
export const ownName = (name: string): string => `own ${name}`;

export function ownFunction(functions: Setting["functions"], name: string): OwnFunction["value"] | undefined {
  const [, own, prime] = /^own (.*?)('?)$/.exec(name) ?? [];
  return functions?.get(own)?.[prime ? "derivative" : "value"];
}
