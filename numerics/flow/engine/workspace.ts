import { ResourceError } from "../../../schemas/errors.js";
import { planFor } from "../../fft/plan.js";
import { preferHugePages } from "../../kernels/huge-pages.js";
import { createKernelMemory } from "../../kernels/kernels.js";
import { isParallel, maxAll, maxOne } from "../../ranks/collectives.js";
import { type Job, phase, type Work } from "../../threads/job.js";
import { copyBytes, makeRoom, sharedFloat64 } from "../../threads/memory.js";
import { resident } from "../../threads/pool.js";
import type { FlowModel } from "../model.js";
import { type Decays, fillDecays } from "./decays.js";
import { hasWindow, type Layout, layOutWorkspace, scattersRows } from "./layout.js";
import * as passes from "./passes.js";
import type { Recipe } from "./recipe.js";
import { PlaneWindow, type Round } from "./window.js";
import { rowOffsets } from "./window-rows.js";

const PASSES = new URL("./passes.js", import.meta.url).href;
const DECAYS = new URL("./decays.js", import.meta.url).href;

/** A workspace is swept along x so often that large pages pay sooner than for a mesh. */
const HUGE_PAGES_FROM = 2 ** 23;

/** A recipe made ready for one workspace. */
export interface Program {
  readonly recipe: Recipe;
  /** Passes 1, 2 and 3. The first two are absent if there are no products. */
  readonly expand: Job["phases"];
  readonly form: Job["phases"];
  readonly finish: Job["phases"];
  /** Those made of them so far, which are repeated. A round's is under its number of items. */
  readonly jobs: Map<string | number, Job>;
}

let created = 0;

export const describeFlow = ({ parameters }: FlowModel): string =>
  `a ${parameters.grid.join(" × ")} ${parameters.model} run`;

/** The shared memory in which a model's right-hand sides are computed. Nothing that is emitted lives in it. */
export class Workspace implements passes.Memories {
  readonly layout: Layout;
  readonly parts: readonly WebAssembly.Memory[];
  readonly window: PlaneWindow | undefined;
  /** The same on all ranks. */
  readonly serial = ++created;
  /** The values that the state's slots are known to hold. */
  holds: object | undefined;

  readonly #exchange: Float64Array;
  readonly #maxima: Float64Array;
  readonly #items: passes.ItemCounts;
  readonly #decays: Decays;
  #decayStep = Number.NaN;

  constructor(model: FlowModel, threads: number, partBytes?: number) {
    const layout = layOutWorkspace(model, maxOne("counting threads", threads), partBytes);
    if (layout.threads < 1) {
      throw new ResourceError(
        `one sheet of constant ky of ${describeFlow(model)} does not fit the 4 GiB that WebAssembly can address.`,
        "Use a smaller grid.",
      );
    }
    makeRoom(layout.bytes, describeFlow(model), "Use a smaller grid.");
    this.layout = layout;
    this.parts = Array.from({ length: layout.parts }, () => this.#createPart(model));
    this.window = hasWindow(layout) ? new PlaneWindow({ layout, parts: this.parts }, model.space) : undefined;
    this.#items = passes.countItems(layout);
    this.#exchange = sharedFloat64(passes.sumsAt(layout) + layout.components * this.#items.rowBlocks);
    this.#maxima = this.#exchange.subarray(passes.maximaAt, passes.sumsAt(layout));
    this.#exchange[passes.planesAt] = layout.window.planes;
    const dampings = model.groups.filter(({ evolves }) => evolves).map(({ damping }) => damping);
    this.#decays = resident({ layout, parts: this.parts, exchange: this.#exchange, dampings });
  }

  #createPart({ space }: FlowModel): WebAssembly.Memory {
    const { partBytes, plans, grid, tables } = this.layout;
    const memory = createKernelMemory(partBytes);
    preferHugePages(memory, HUGE_PAGES_FROM);
    const put = (address: number, values: Float64Array) =>
      new Float64Array(memory.buffer, address, values.length).set(values);
    for (const [axis, n] of grid.entries()) {
      new Uint8Array(memory.buffer, plans[axis]).set(planFor(n, space.walls && axis === 0));
    }
    const kz = new Float64Array(2 * space.counts[2]).map((_, i) => space.k[2][i >> 1]);
    put(tables.kx, space.k[0]);
    put(tables.ky, space.k[1]);
    put(tables.kz, kz);
    if (scattersRows(this.layout)) new Int32Array(memory.buffer, tables.rows).set(rowOffsets(space, this.layout));
    return memory;
  }

  /** The doubles of a slot that one part holds. */
  get partLength(): number {
    const { sheetsPerPart, counts } = this.layout;
    return 2 * sheetsPerPart * counts[0] * counts[2];
  }

  /** A slot's values, part by part. */
  viewsOf(slot: number): Float64Array[] {
    const { slots, slotStride, counts } = this.layout;
    const length = 2 * counts[0] * counts[1] * counts[2];
    return this.parts.map(
      ({ buffer }, i) =>
        new Float64Array(buffer, slots + slot * slotStride, Math.min(this.partLength, length - i * this.partLength)),
    );
  }

  upload(slot: number, values: Float64Array): void {
    for (const [i, view] of this.viewsOf(slot).entries()) {
      copyBytes(
        values.buffer,
        values.byteOffset + 8 * i * this.partLength,
        view.buffer,
        view.byteOffset,
        view.byteLength,
      );
    }
  }

  /** A copy of a slot. */
  download(slot: number, into?: ArrayBufferLike): Float64Array {
    const [cx, cy, cz] = this.layout.counts;
    // Not zeroed, since every value is about to be written.
    const buffer = into ?? Buffer.allocUnsafeSlow(16 * cx * cy * cz).buffer;
    for (const [i, view] of this.viewsOf(slot).entries()) {
      copyBytes(view.buffer, view.byteOffset, buffer, 8 * i * this.partLength, view.byteLength);
    }
    return new Float64Array(buffer);
  }

  prepare(recipe: Recipe): Program {
    const { layout, parts } = this;
    const { columnBlocks, rowBlocks } = this.#items;
    const hasProducts = recipe.inputs.length > 0;
    const pass = resident({ layout, parts, recipe, exchange: this.#exchange });
    const over = (task: typeof passes.finishItem, count: number) => ({
      ...phase(PASSES, task, pass, count),
      ranged: true,
    });
    return {
      recipe,
      expand: hasProducts && !recipe.expanded ? [over(passes.expandInputs, columnBlocks)] : [],
      form: hasProducts ? [over(passes.formProducts, passes.planeItems(layout, layout.window.planes))] : [],
      finish: [
        ...(passes.isFlat(layout) ? [over(passes.reduceProducts, columnBlocks)] : []),
        over(passes.finishItem, rowBlocks),
      ],
      jobs: new Map(),
    };
  }

  /** Runs all of a program, or only its first two passes, or only the third. `dt` is for its updates. */
  *run(program: Program, dt?: number, only?: "products" | "finish"): Work {
    const { tables, counts } = this.layout;
    const { weights, inputs, nonlinearity } = program.recipe;
    if (weights) new Float64Array(this.parts[0].buffer, tables.weights).set(weights);
    this.#exchange[0] = dt ?? 0;
    const isNewStep = dt !== undefined && dt !== this.#decayStep;
    this.#decayStep = dt ?? this.#decayStep;
    const decays = isNewStep ? [phase(DECAYS, fillDecays, this.#decays, counts[1])] : [];
    const [expand, form] = only === "finish" ? [[], []] : [program.expand, program.form];
    const finish = only === "products" ? [] : program.finish;
    if (weights) this.#maxima.fill(0);
    if (this.window && form.length > 0) {
      yield this.#job(program, `before ${isNewStep}`, [...decays, ...expand]);
      yield* this.window.inRounds(inputs.length, nonlinearity.products.length, (round) =>
        this.#formJob(program, round),
      );
      yield this.#job(program, `after ${only}`, finish);
      return;
    }
    yield this.#job(program, `${isNewStep} ${only}`, [...decays, ...expand, ...form, ...finish]);
  }

  /** The same key must always come with equal phases. */
  #job({ jobs }: Program, key: string | number, phases: Job["phases"]): Job {
    const job = jobs.get(key) ?? { phases, threads: this.layout.threads, repeated: true };
    jobs.set(key, job);
    return job;
  }

  #formJob(program: Program, { first, count, at }: Round): Job {
    this.#exchange[passes.planesAt] = count;
    this.#exchange[passes.firstPlaneAt] = first;
    this.#exchange[passes.inWindowAt] = at;
    const items = passes.planeItems(this.layout, count);
    return program.jobs.get(items) ?? this.#job(program, items, [{ ...program.form[0], count: items }]);
  }

  /** Of the last run, if it had weights. */
  get largestWeightedSum(): number {
    return maxOne(
      "the fastest velocity",
      this.#maxima.reduce((most, value) => Math.max(most, value), 0),
    );
  }

  /** Σ|f̂|² over the stored modes of a component of the state, if the last run wrote it. */
  squaresOf(component: number): number {
    let sum = 0;
    for (let at = passes.sumsAt(this.layout) + component; at < this.#exchange.length; at += this.layout.components)
      sum += this.#exchange[at];
    return sum;
  }
}

/** Each model's workspaces that are not in use. A simulation and its diagnostics take turns on one. */
const idle = new WeakMap<FlowModel, WeakRef<Workspace>[]>();

/** Hand it back with `releaseWorkspace`. An idle one lasts only as long as somebody refers to it, or until collected. */
export function acquireWorkspace(model: FlowModel, threads: number): Workspace {
  const waiting = idle.get(model) ?? [];
  let workspace: Workspace | undefined;
  while (!workspace && waiting.length > 0) workspace = waiting.pop()?.deref();
  if (!isParallel()) return workspace ?? new Workspace(model, threads);
  // Another rank may have collected its own.
  const serial = workspace?.serial ?? 0;
  const [newest, oldest] = maxAll("a flow's workspace", Float64Array.of(serial, -serial));
  return workspace && newest === -oldest ? workspace : new Workspace(model, threads);
}

export function releaseWorkspace(model: FlowModel, workspace: Workspace): void {
  idle.set(model, [...(idle.get(model) ?? []), new WeakRef(workspace)]);
}

export function* withWorkspace<Result>(
  model: FlowModel,
  threads: number,
  use: (workspace: Workspace) => Work<Result>,
): Work<Result> {
  const workspace = acquireWorkspace(model, threads);
  const result = yield* use(workspace);
  releaseWorkspace(model, workspace);
  return result;
}
