import { InputError } from "../../schemas/errors.js";
import { AXIS_NAMES, type Field } from "../../schemas/frame.js";
import type { Catalog, Particles } from "../../schemas/particles.js";
import { describeValue, formatCount } from "../../schemas/wording.js";
import { describeShape } from "../mesh/mesh.js";
import { letEventLoopTurn } from "../threads/event-loop.js";
import { makeRoom, requireMemory } from "../threads/memory.js";
import type { Accumulator, AssignmentRequest } from "./accumulator.js";
import { DirectSum } from "./direct-sum.js";
import { MeshAccumulator } from "./mesh-accumulator.js";
import { WeightSums } from "./weights.js";

/** Weights of both signs that cancel to the precision of float32 were meant to sum to zero. */
const CANCELLATION = 2 ** -23;

const methodFor = ({ order }: AssignmentRequest) => (order === 0 ? DirectSum : MeshAccumulator);

/** A user's operator may give other arrays, and the kernels copy bytes. */
const asFloat64 = (values: ArrayLike<number>) => (values instanceof Float64Array ? values : Float64Array.from(values));

function need(request: AssignmentRequest): Parameters<typeof requireMemory> {
  const paired = request.interlace && request.order > 0;
  return [
    methodFor(request).bytes(request),
    `${paired ? "an interlaced" : "a"} ${describeShape(request.shape)} mesh`,
    `Use a smaller grid${paired ? ", or turn interlacing off to halve it" : ""}.`,
  ];
}

/** The bytes that an assignment takes. Throws if the machine lacks them. */
export function checkAssignmentMemory(request: AssignmentRequest): number {
  const [bytes, what, remedy] = need(request);
  requireMemory(bytes, what, remedy);
  return bytes;
}

/** The density field of one catalog, in the making. It refuses particles that would make the field meaningless. */
export class Assignment {
  readonly catalog: Catalog;
  readonly #order: number;
  readonly #accumulator: Accumulator;
  readonly #weights = new WeightSums();

  constructor(catalog: Catalog, request: AssignmentRequest) {
    const { name, box } = catalog;
    if (box?.length !== 3 || !box.every((side) => side > 0 && Number.isFinite(side))) {
      throw new InputError(`${name} has the box ${describeValue(box)}.`, "Give the catalog three positive sides.");
    }
    makeRoom(...need(request));
    this.catalog = catalog;
    this.#order = request.order;
    this.#accumulator = new (methodFor(request))(request, box);
  }

  /** Returns early once `listener` is closed. */
  async add(chunk: Particles, listener: { readonly closed: boolean }): Promise<void> {
    this.#checkChunk(chunk);
    const before = this.#weights.count;
    const { x, y, z, weight } = chunk;
    const particles = { x: asFloat64(x), y: asFloat64(y), z: asFloat64(z), weight: weight && asFloat64(weight) };
    this.#weights.add(chunk.count, particles.weight);
    if (!Number.isFinite(this.#weights.squares)) {
      const culprit = chunk.weight?.findIndex((weight) => !(Math.abs(weight) < 1e140)) ?? 0;
      throw this.#refusal(chunk, before, culprit, "weight");
    }
    for (let done = 0; done < chunk.count && !listener.closed; ) {
      const next = await this.#accumulator.add(particles, done);
      if (next === done) {
        throw this.#refusal(chunk, before, done, AXIS_NAMES.find((axis) => !Number.isFinite(chunk[axis][done])) ?? "x");
      }
      done = next;
      await letEventLoopTurn();
    }
  }

  finish(): Promise<Field> {
    const { name } = this.catalog;
    const { count, total, magnitude, squares } = this.#weights;
    if (count === 0)
      throw new InputError(`${name} has no particles.`, "Check the file, and any stage that filters it.");
    if (Math.abs(total) <= CANCELLATION * magnitude) {
      throw new InputError(
        `the weights of the ${formatCount(count)} particles of ${name} sum to zero, so there is no mean density.`,
        "Check the masses or weights. To give all particles the same weight, set readCatalog's option weights to false.",
      );
    }
    const sampling = { count, weightRatio: squares / total / total, order: this.#order, corrected: false };
    return this.#accumulator.finish(total, sampling);
  }

  abandon(): Promise<void> {
    return this.#accumulator.abandon();
  }

  #checkChunk(chunk: Particles): void {
    const { name, box } = this.catalog;
    if (box.some((side, axis) => side !== chunk.catalog.box[axis])) {
      throw new InputError(
        `the box of ${name} changes from ${describeValue(box)} to ${describeValue(chunk.catalog.box)}.`,
        "All chunks of one catalog must have the same box.",
      );
    }
    for (const column of [...AXIS_NAMES, "weight"] as const) {
      const length = chunk[column]?.length ?? (column === "weight" ? chunk.count : 0);
      if (length === chunk.count) continue;
      throw new InputError(
        `a chunk of ${name} has count ${chunk.count}, but ${length} values of ${column}.`,
        "An operator that changes a chunk must keep its count and all its columns of one length.",
      );
    }
  }

  #refusal(chunk: Particles, before: number, index: number, column: "x" | "y" | "z" | "weight"): InputError {
    return new InputError(
      `particle ${formatCount(before + index + 1)} of ${this.catalog.name} has ${column} = ${chunk[column]?.[index]}.`,
      "Positions and weights must be finite. Mend the catalog, or drop such particles first.",
    );
  }
}
