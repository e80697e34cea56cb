// The linear systems of all transverse modes, in the memory in which the right sides are evaluated.

import { isDeepStrictEqual } from "node:util";
import { ResourceError, UsageError } from "../../schemas/errors.js";
import { formatBytes } from "../../schemas/wording.js";
import { preferHugePages } from "../kernels/huge-pages.js";
import { growMemory, MAX_MEMORY_BYTES } from "../kernels/kernels.js";
import type { SparseRows } from "../linear/sparse-rows.js";
import { storedBytes, storeRows } from "../linear/stored-rows.js";
import { perObject } from "../per-object.js";
import { gatherAll, onAnyRank } from "../ranks/collectives.js";
import type { Block } from "../series/mapping.js";
import { type Job, phase, type Work } from "../threads/job.js";
import { makeRoom, sharedFloat64 } from "../threads/memory.js";
import { pause } from "../threads/pause.js";
import { resident } from "../threads/pool.js";
import { assemble, explainSingularity, lengthOf, type Pencil } from "./assembly.js";
import type { Equation } from "./equations.js";
import { firstCoefficient, type Mode, modesOf } from "./modes.js";
import type { Problem } from "./problem.js";
import type { RightSides } from "./right-sides.js";
import {
  advanceSystem,
  CONTROL,
  factorSystem,
  RECORD,
  SCRATCH_VECTORS,
  type StoredSystem,
  type SystemArguments,
} from "./system-tasks.js";
import type { Run } from "./template.js";

const TASKS = new URL("./system-tasks.js", import.meta.url).href;
/** Modes are joined into systems of at least so many unknowns. */
const SYSTEM_SIZE = 512;
const MOST_MATRICES = 4;
const CONTROL_LENGTH = 64;
/** The room that factors get at first, over that of M and L. Untouched, it costs nothing. */
const FILL_ALLOWANCE = 8;

/** The weights of a·M + b·L. */
export type Matrix = readonly [a: number, b: number];

/** One pass over the systems. It stores M·X, L·X and C·F in the registers that it names, and then may solve. */
export interface Pass {
  readonly mass?: number;
  readonly stiffness?: number;
  readonly source: number;
  /** Whether M times the forces is added to C·F. */
  readonly forced?: boolean;
  /** The factored matrix, and the registers whose sum is its right side, each followed by its weight. */
  readonly solve?: { readonly matrix: number; readonly sum: readonly number[] };
  /** Whether the solution is added to X, rather than replacing it. */
  readonly adding?: boolean;
  /** No later pass needs this register, nor the two after it. They then stay in the cache. */
  readonly firstUnkept?: number;
}

interface StoredMatrix {
  readonly rows: SparseRows;
  readonly address: number;
}

export class Systems {
  readonly #problem: Problem;
  readonly #sides: RightSides;
  readonly #base: number;
  #end = 0;
  #pencilOf!: (mode: Mode) => Pencil;
  #args!: SystemArguments;
  #advance!: Job;
  #factored: readonly Matrix[] = [];

  constructor(problem: Problem, sides: RightSides) {
    this.#problem = problem;
    this.#sides = sides;
    this.#base = sides.evaluator.memory.buffer.byteLength;
  }

  *#groups(): Generator<Pencil[]> {
    const { space, parameters } = this.#problem;
    let [group, size]: [Pencil[], number] = [[], 0];
    for (const mode of modesOf(space, parameters.dtype === "complex")) {
      if (!mode.isOwn) continue;
      const pencil = this.#pencilOf(mode);
      group.push(pencil);
      size += pencil.template.owners.length;
      if (size < SYSTEM_SIZE) continue;
      yield group;
      [group, size] = [[], 0];
    }
    if (size > 0) yield group;
  }

  /** Makes the memory at least so long, or as long as it can be if only `needed` must fit. */
  #reserve(needed: number, wanted = needed): void {
    const { memory } = this.#sides.evaluator;
    const { byteLength } = memory.buffer;
    if (needed > MAX_MEMORY_BYTES) {
      throw new ResourceError(
        `the problem's fields, matrices and factors take more than the ${formatBytes(MAX_MEMORY_BYTES)} that WebAssembly can address.`,
        "Use fewer modes, or for coefficients a larger cutoff or maxTerms.",
      );
    }
    if (needed > byteLength) makeRoom(needed - byteLength, "solving the problem", "Use fewer modes.");
    if (wanted <= byteLength) return;
    growMemory(memory, Math.min(wanted, MAX_MEMORY_BYTES));
    preferHugePages(memory);
  }

  #take(bytes: number): number {
    const address = this.#end;
    this.#end += 64 * Math.ceil(bytes / 64);
    if (this.#end > this.#sides.evaluator.memory.buffer.byteLength) this.#reserve(this.#end, 1.25 * this.#end);
    return address;
  }

  /** If the same matrix of the system before is equal, one copy serves, from the cache. */
  #store(rows: SparseRows, earlier: StoredMatrix | undefined): StoredMatrix {
    if (earlier && isDeepStrictEqual(earlier.rows, rows)) return earlier;
    const address = this.#take(storedBytes(rows));
    storeRows(this.#sides.evaluator.memory.buffer, address, rows);
    return { rows, address };
  }

  #storeTable<Owner>(
    pencils: readonly Pencil[],
    runsOf: (pencil: Pencil) => readonly Run<Owner>[],
    blockOf: (owner: Owner) => Block,
  ) {
    const count = pencils.reduce((sum, pencil) => sum + lengthOf(runsOf(pencil)), 0);
    const countsOf = perObject(({ sizes }: Block) => sizes.slice(-this.#problem.space.bases.length));
    const table: number[] = [];
    for (const pencil of pencils) {
      for (const { owner, count, turned } of runsOf(pencil)) {
        const block = blockOf(owner);
        const first = 8 * block.address + 16 * firstCoefficient(countsOf(block), pencil.mode) + Number(turned);
        const last = table.length - 1;
        if (last > 0 && table[last - 1] + table[last] === first) table[last] += 16 * count;
        else table.push(first, 16 * count);
      }
    }
    const address = this.#take(4 * table.length);
    new Uint32Array(this.#sides.evaluator.memory.buffer, address, table.length).set(table);
    return { address, count };
  }

  /** Builds the matrices, in place of any earlier ones. */
  *load(pencilOf: (mode: Mode) => Pencil, registers: number, refines: boolean): Work {
    const { evaluator, state, sources } = this.#sides;
    const { memory, threads } = evaluator;
    [this.#end, this.#pencilOf, this.#factored] = [this.#base, pencilOf, []];
    const systems: StoredSystem[] = [];
    let stored: readonly StoredMatrix[] = [];
    let [offset, longest] = [0, 0];
    for (const pencils of this.#groups()) {
      const unknowns = this.#storeTable(
        pencils,
        ({ template }) => template.unknowns,
        (name) => state.get(name) as Block,
      );
      const given = this.#storeTable(
        pencils,
        ({ template }) => template.sources,
        (equation: Equation) => sources.get(equation) as Block,
      );
      stored = (["mass", "stiffness", "conversion"] as const).map((name, i) =>
        this.#store(assemble(this.#problem, pencils, name), stored[i]),
      );
      const [mass, stiffness, conversion] = stored.map(({ address }) => address);
      systems.push({
        size: unknowns.count,
        sourceCount: given.count,
        offset,
        unknowns: unknowns.address,
        sources: given.address,
        mass,
        stiffness,
        conversion,
      });
      offset += 16 * unknowns.count;
      longest = Math.max(longest, 16 * unknowns.count, 16 * given.count);
      yield* pause();
    }
    this.#args = resident({
      ...{ memory, systems, refines },
      registers: [this.#take(registers * offset), offset],
      scratch: [this.#take(threads * SCRATCH_VECTORS * longest), longest],
      control: sharedFloat64(CONTROL_LENGTH),
      weights: sharedFloat64(2 * MOST_MATRICES),
      records: sharedFloat64(RECORD.length * MOST_MATRICES * systems.length),
      squares: sharedFloat64(systems.length),
      arena: new Int32Array(new SharedArrayBuffer(8)),
    });
    this.#advance = {
      phases: [{ ...phase(TASKS, advanceSystem, this.#args, systems.length), ranged: true }],
      threads,
      repeated: true,
    };
  }

  /** Whether these are the matrices that were factored last. */
  hasFactored(matrices: readonly Matrix[]): boolean {
    const known = this.#factored;
    const isKnown = (matrix: Matrix, i: number) => matrix[0] === known[i][0] && matrix[1] === known[i][1];
    return matrices.length === known.length && matrices.every(isKnown);
  }

  *factor(matrices: readonly Matrix[]): Work {
    const { memory, systems, weights, records, arena } = this.#args;
    weights.set(matrices.flat());
    this.#reserve(this.#end, this.#end + matrices.length * FILL_ALLOWANCE * (this.#end - this.#base));
    let singular: UsageError | undefined;
    do {
      arena.set([this.#end / 16, memory.buffer.byteLength / 16]);
      const count = matrices.length * systems.length;
      yield { phases: [phase(TASKS, factorSystem, this.#args, count)], threads: this.#advance.threads };
      for (let item = 0; item < count && !singular; item++) {
        const [row, column] = [RECORD.row, RECORD.column].map((place) => records[RECORD.length * item + place]);
        if (row >= 0)
          singular = explainSingularity(this.#problem, [...this.#groups()][item % systems.length], { row, column });
      }
      if (singular) break;
      this.#reserve(arena[0] < 0 ? Infinity : 16 * arena[0], 20 * arena[0]);
    } while (arena[0] > arena[1]);
    // Newton's method catches it, and so all ranks must have it.
    const found = gatherAll("factoring", singular && [singular.problem, singular.remedy]).find(Boolean);
    if (found) throw new UsageError(found[0], found[1]);
    this.#factored = matrices;
  }

  /** Gives false if the solution is not finite. */
  *pass({ mass = -1, stiffness = -1, source, forced, solve, adding, firstUnkept }: Pass): Work<boolean> {
    const { control, squares } = this.#args;
    control[CONTROL.mass] = mass;
    control[CONTROL.stiffness] = stiffness;
    control[CONTROL.source] = source;
    control[CONTROL.shift] = forced ? this.#sides.forceShift : 0;
    control[CONTROL.factors] = solve?.matrix ?? -1;
    control[CONTROL.adding] = adding ? 1 : 0;
    control[CONTROL.kept] = firstUnkept ?? Infinity;
    if (solve) control.set(solve.sum, CONTROL.sum);
    control[CONTROL.end] = CONTROL.sum + (solve?.sum.length ?? 0);
    yield this.#advance;
    if (solve) {
      this.#sides.makeStateReal();
      this.#sides.shareConstants();
    }
    let finite = true;
    for (let i = 0; i < squares.length; i++) finite &&= Number.isFinite(squares[i]);
    return !onAnyRank("a solution", !finite);
  }
}
