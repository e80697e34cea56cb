import { AXIS_NAMES } from "../../schemas/domain.js";
import { InputError } from "../../schemas/errors.js";
import type { Field } from "../../schemas/frame.js";
import { type Catalog, checkColumnLength, type Particles, type Triple } from "../../schemas/particles.js";
import { describeValue, formatCount } from "../../schemas/wording.js";
import { describeShape } from "../mesh/mesh.js";
import { gatherAll, isParallel, place } from "../ranks/collectives.js";
import { makeRoomTogether } from "../ranks/machine.js";
import { letEventLoopTurn } from "../threads/event-loop.js";
import { requireMemory } from "../threads/memory.js";
import type { Watcher } from "../threads/scheduler.js";
import type { Accumulator, AssignmentRequest } from "./accumulator.js";
import { DirectSum } from "./direct-sum.js";
import { MeshAccumulator } from "./mesh-accumulator.js";
import { WeightSums } from "./weights.js";

/** Weights of both signs that cancel to the precision of float32 were meant to sum to zero. */
const CANCELLATION = 2 ** -23;

/** With Σ|w| between these, a mesh and the factor that normalises it stay well inside the range of float64. */
const SMALLEST_SUM = 1e-280;
const LARGEST_SUM = 1e280;

const methodFor = ({ order }: AssignmentRequest) => (order === 0 ? DirectSum : MeshAccumulator);

/** A user's operator may give other arrays, and the kernels copy bytes. */
const asFloat64 = (values: ArrayLike<number>) => (values instanceof Float64Array ? values : Float64Array.from(values));

function need(request: AssignmentRequest, fields: number): Parameters<typeof requireMemory> {
  const paired = request.interlace && request.order > 0;
  return [
    fields * methodFor(request).bytes(request),
    `${paired ? "an interlaced" : "a"} ${describeShape(request.shape)} mesh${fields > 1 ? ` of ${fields} fields` : ""}`,
    `Use a smaller grid${paired ? ", or turn interlacing off to halve it" : ""}.`,
  ];
}

/** The bytes that an assignment takes. Throws if the machine lacks them. */
export function checkAssignmentMemory(request: AssignmentRequest, fields = 1): number {
  const [bytes, what, remedy] = need(request, fields);
  requireMemory(bytes, what, remedy);
  return bytes;
}

/** What each particle carries, such as its velocity. */
export interface Quantity {
  /** For messages. */
  readonly text: string;
  /** In a fresh array. */
  valuesOf(chunk: Particles): Float64Array;
}

/** One mesh in the making: of the weights w, or of w q for a quantity q. */
interface Layer {
  readonly quantity?: Quantity;
  readonly accumulator: Accumulator;
  readonly sums: WeightSums;
}

const pick = <Value>(values: readonly Value[], [a, b, c]: Triple) => [values[a], values[b], values[c]] as const;

/** The fields of one catalog, in the making. It refuses particles that would make them meaningless. */
export class Assignment {
  readonly catalog: Catalog;
  readonly #order: number;
  readonly #axes: Triple;
  /** The density's comes first. */
  readonly #layers: readonly Layer[];
  /** The particles that have arrived, on all ranks. */
  count = 0;

  constructor(catalog: Catalog, request: AssignmentRequest, quantities: readonly Quantity[] = []) {
    const { name, box } = catalog;
    if (box?.length !== 3 || !box.every((side) => side > 0 && Number.isFinite(side))) {
      throw new InputError(`${name} has the box ${describeValue(box)}.`, "Give the catalog three positive sides.");
    }
    makeRoomTogether(...need(request, 1 + quantities.length));
    this.catalog = catalog;
    this.#order = request.order;
    this.#axes = request.axes ?? [0, 1, 2];
    this.#layers = [undefined, ...quantities].map((quantity) => ({
      quantity,
      accumulator: new (methodFor(request))(request, pick(box, this.#axes)),
      sums: new WeightSums(),
    }));
  }

  /** Returns early once `listener` is closed. `onProgress` gets the number of the catalog's particles that are done. */
  async add(
    chunk: Particles,
    listener: { readonly closed: boolean },
    onProgress?: (done: number) => void,
  ): Promise<void> {
    for (const axis of AXIS_NAMES) checkColumnLength(chunk, axis, chunk[axis]?.length ?? 0);
    if (chunk.weight) checkColumnLength(chunk, "weight", chunk.weight.length);
    const counts = gatherAll("mass assignment", chunk.count);
    const after = (some: readonly number[]) => some.reduce((sum, count) => sum + count, this.count);
    const [before, start, end] = [after(counts.slice(0, place().rank)), this.count, after(counts)];
    this.count = end;
    const [x, y, z] = pick(AXIS_NAMES, this.#axes).map((axis) => asFloat64(chunk[axis]));
    // Once it has been sent, a particle could not be named.
    for (let i = 0, count = isParallel() ? chunk.count : 0; i < count; i++) {
      if (!Number.isFinite(0 * x[i] + 0 * y[i] + 0 * z[i])) throw this.#strayParticle(chunk, before, i);
    }
    for (const [i, layer] of this.#layers.entries()) {
      for (const particles of layer.accumulator.share({ x, y, z, weight: this.#weigh(chunk, before, layer) })) {
        const { length } = particles.x;
        for (let done = 0; done < length && !listener.closed; ) {
          const next = await layer.accumulator.add(particles, done);
          if (next === done) throw this.#strayParticle(chunk, before, done);
          done = next;
          onProgress?.(start + Math.floor(((i + done / length) * (end - start)) / this.#layers.length));
          await letEventLoopTurn();
        }
      }
    }
  }

  /** ρ over its mean, and then that times each quantity. */
  async finish(watch?: Watcher): Promise<Field[]> {
    const { name } = this.catalog;
    const allSums = this.#layers.map(({ sums }) => sums.overRanks());
    const { count, total, magnitude, cubeRatio } = allSums[0];
    if (count === 0)
      throw new InputError(`${name} has no particles.`, "Check the file, and any stage that filters it.");
    if (Math.abs(total) <= CANCELLATION * magnitude) {
      throw new InputError(
        `the weights of the ${formatCount(count)} particles of ${name} sum to zero, so there is no mean density.`,
        "Check the masses or weights. To give all particles the same weight, set readCatalog's option weights to false.",
      );
    }
    if (magnitude < SMALLEST_SUM) throw this.#outOfRange("small");
    const fields: Field[] = [];
    for (const [i, { quantity, accumulator }] of this.#layers.entries()) {
      const kind = quantity ? { ofQuantity: true } : { cubeRatio };
      const sampling = { count, weightRatio: allSums[i].ratioTo(total), ...kind, order: this.#order, corrected: false };
      fields.push(await accumulator.finish(total, sampling, watch));
    }
    return fields;
  }

  async abandon(): Promise<void> {
    for (const { accumulator } of this.#layers) await accumulator.abandon();
  }

  /** What each particle adds to a layer, which is counted in its sums. Absent if that is 1. */
  #weigh(chunk: Particles, before: number, { quantity, sums }: Layer): Float64Array | undefined {
    const own = chunk.weight && asFloat64(chunk.weight);
    const weights = quantity?.valuesOf(chunk) ?? own;
    if (quantity && weights && own) for (let i = 0; i < own.length; i++) weights[i] *= own[i];
    sums.add(chunk.count, weights);
    if (sums.magnitude <= LARGEST_SUM) return weights;
    const culprit = weights?.findIndex((value) => !Number.isFinite(value)) ?? -1;
    if (culprit < 0) throw this.#outOfRange("large");
    throw this.#refusal(before + culprit, quantity?.text ?? "weight", weights?.[culprit]);
  }

  #strayParticle(chunk: Particles, before: number, index: number): InputError {
    const axis = AXIS_NAMES.find((name) => !Number.isFinite(chunk[name][index])) ?? "x";
    return this.#refusal(before + index, axis, chunk[axis][index]);
  }

  #outOfRange(size: "large" | "small"): InputError {
    return new InputError(
      `the weights of ${this.catalog.name} are too ${size} for a mesh of float64.`,
      `Scale them, so that Σ|w| is from ${SMALLEST_SUM} to ${LARGEST_SUM}. A common factor changes no result.`,
    );
  }

  #refusal(index: number, what: string, value: number | undefined): InputError {
    return new InputError(
      `particle ${formatCount(index + 1)} of ${this.catalog.name} has ${what} = ${value}.`,
      "Positions, weights and assigned values must be finite. Mend the catalog, or drop such particles with select.",
    );
  }
}
