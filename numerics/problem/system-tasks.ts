// What any thread does to one system: factor it, or record its products and solve it.
import { type Kernels, kernelsFor } from "../kernels/kernels.js";
import { Factorer } from "../linear/sparse-lu.js";
import { MatrixReader, storedBytes, storeRows } from "../linear/stored-rows.js";

/** Addresses in bytes. The two tables are those of gatherValues. */
export interface StoredSystem {
  readonly size: number;
  readonly sourceCount: number;
  /** Where its part of each register starts. */
  readonly offset: number;
  readonly unknowns: number;
  readonly sources: number;
  readonly mass: number;
  readonly stiffness: number;
  readonly conversion: number;
}

/** The places in `control` of what the next job is to do. After them come pairs of a register and its weight. */
export const CONTROL = {
  mass: 0,
  stiffness: 1,
  source: 2,
  shift: 3,
  factors: 4,
  adding: 5,
  kept: 6,
  end: 7,
  sum: 8,
} as const;

/** The places in a system's record of one factoring. */
export const RECORD = { address: 0, refined: 1, row: 2, column: 3, length: 4 } as const;

export interface SystemArguments {
  readonly memory: WebAssembly.Memory;
  readonly systems: readonly StoredSystem[];
  readonly control: Float64Array;
  /** The weights a and b of each matrix a·M + b·L, and the records of its factors, system by system. */
  readonly weights: Float64Array;
  readonly records: Float64Array;
  /** For each system, Σ|x|² of its latest solution. */
  readonly squares: Float64Array;
  /** The end of the factors so far, in units of 16 bytes, and the end of their room. */
  readonly arena: Int32Array;
  /** Where the first starts, and from one to the next. */
  readonly registers: readonly [number, number];
  /** Each thread has SCRATCH_VECTORS vectors. Where the first starts, and from one to the next. */
  readonly scratch: readonly [number, number];
  /** Whether every solution gets a step of iterative refinement. */
  readonly refines: boolean;
}

/** The state, two vectors each for a solve and its refinement, and three registers that are not kept. */
export const SCRATCH_VECTORS = 8;
const FIRST_SCRATCH_REGISTER = 5;
export const SINGULAR = 1e-14;
/** Factors whose entries have grown more than this are followed by a step of refinement. */
const HARMLESS_GROWTH = 1e3;

let factorer: Factorer | undefined;
/** For M and L. */
const readers = [new MatrixReader(), new MatrixReader()];

export function factorSystem(
  { memory, systems, weights, records, arena, refines }: SystemArguments,
  item: number,
): void {
  // This thread may not yet have seen that the memory has grown.
  memory.grow(0);
  const { buffer } = memory;
  const system = systems[item % systems.length];
  const matrix = Math.floor(item / systems.length);
  factorer ??= new Factorer();
  const summands = [system.mass, system.stiffness].map(
    (address, i) => [[weights[2 * matrix + i], 0], readers[i].read(buffer, address)] as const,
  );
  const result = factorer.factor(summands, SINGULAR);
  const record = records.subarray(RECORD.length * item);
  if ("row" in result) {
    record.set([0, 0, result.row, result.column]);
    return;
  }
  const units = storedBytes(result.rows) / 16;
  const start = Atomics.add(arena, 0, units);
  if (start >= 0 && start + units <= arena[1]) storeRows(buffer, 16 * start, result.rows);
  record.set([16 * start, Number(refines || result.growth > HARMLESS_GROWTH), -1, -1]);
}

/** Solves for the vector at `work`, and leaves the solution right after it. */
function solve(kernels: Kernels, args: SystemArguments, item: number, work: number): void {
  const { systems, control, records, weights, scratch } = args;
  const { size, mass, stiffness } = systems[item];
  const matrix = control[CONTROL.factors];
  const record = RECORD.length * (matrix * systems.length + item);
  const factors = records[record + RECORD.address];
  const solution = work + 16 * size;
  const residual = work + 2 * scratch[1];
  const refined = records[record + RECORD.refined] === 1;
  if (refined) kernels.addScaled(residual, work, size, 1, false);
  kernels.multiplySparse(factors, work, work);
  if (!refined) return;
  for (const [i, part] of [mass, stiffness].entries()) {
    kernels.multiplySparse(part, solution, work);
    kernels.addScaled(residual, work, size, -weights[2 * matrix + i], true);
  }
  kernels.multiplySparse(factors, residual, residual);
  kernels.addScaled(solution, residual + 16 * size, size, 1, true);
}

export function advanceSystem(args: SystemArguments, item: number, thread: number): void {
  const { control, registers, scratch } = args;
  const { size, sourceCount, offset, unknowns, sources, mass, stiffness, conversion } = args.systems[item];
  const kernels = kernelsFor(args.memory);
  const state = scratch[0] + thread * SCRATCH_VECTORS * scratch[1];
  const register = (place: number) =>
    control[place] < control[CONTROL.kept]
      ? registers[0] + control[place] * registers[1] + offset
      : state + (FIRST_SCRATCH_REGISTER + control[place] - control[CONTROL.kept]) * scratch[1];
  const work = state + scratch[1];
  if (control[CONTROL.mass] >= 0 || control[CONTROL.stiffness] >= 0) kernels.gatherValues(unknowns, size, 0, state);
  if (control[CONTROL.mass] >= 0) kernels.multiplySparse(mass, state, register(CONTROL.mass));
  if (control[CONTROL.stiffness] >= 0) kernels.multiplySparse(stiffness, state, register(CONTROL.stiffness));
  kernels.gatherValues(sources, sourceCount, 0, work);
  kernels.multiplySparse(conversion, work, register(CONTROL.source));
  if (control[CONTROL.shift] !== 0) {
    kernels.gatherValues(unknowns, size, control[CONTROL.shift], work);
    kernels.multiplySparse(mass, work, work + scratch[1]);
    kernels.addScaled(register(CONTROL.source), work + scratch[1], size, 1, true);
  }
  if (control[CONTROL.factors] < 0) return;
  for (let place: number = CONTROL.sum; place < control[CONTROL.end]; place += 4) {
    const first = register(place);
    const a = control[place + 1];
    const adding = place > CONTROL.sum;
    if (place + 2 === control[CONTROL.end]) kernels.addScaled(work, first, size, a, adding);
    else kernels.sumScaled(work, size, a, first, control[place + 3], register(place + 2), adding);
  }
  solve(kernels, args, item, work);
  if (control[CONTROL.adding]) kernels.addScaled(work + 16 * size, state, size, 1, true);
  args.squares[item] = kernels.scatterValues(unknowns, size, work + 16 * size);
}
