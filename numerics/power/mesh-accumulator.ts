// Mass assignment. The main thread sorts particles into one batch while the other threads deposit the one before.
// Batches end where the particles alone decide, and columns are filled in a fixed order, so the sums never depend on the threads.

import type { Field, Sampling } from "../../schemas/frame.js";
import type { Triple } from "../../schemas/particles.js";
import { exchanged } from "../mesh/axes.js";
import { allocateMesh, layOutMesh, type MeshLayout } from "../mesh/mesh.js";
import { MeshField } from "../mesh/mesh-field.js";
import { Computation, compute, type Watcher } from "../threads/scheduler.js";
import { type Accumulator, type AssignmentRequest, frameShapeOf, type Positions } from "./accumulator.js";
import { Batch, type Geometry, PAGE_BYTES, PAGE_RECORDS, RECORD_BYTES } from "./batch.js";
import { cutIntoColumns, GHOSTS } from "./columns.js";
import { depositBatch, foldGhosts, type Target, touchPages } from "./deposit.js";
import { exchangeParticles } from "./particle-exchange.js";
import { TABLE_BYTES } from "./stencils.js";

/** Some milliseconds of sorting. */
const PARTICLES_PER_CALL = 2 ** 18;

const layoutFor = (request: AssignmentRequest): MeshLayout =>
  layOutMesh({ ...request, shape: frameShapeOf(request), ghosts: GHOSTS, scratchBytes: PAGE_BYTES + TABLE_BYTES });

/** A batch of shuffled particles draws the whole mesh through the cache, so it must be large enough to repay that. */
const batchCapacity = ({ planes, shape: [, ny, nz] }: MeshLayout): number =>
  Math.min(2 ** 22, Math.max(2 ** 16, Math.ceil((planes.count * ny * nz) / 8)));

/** Each tile's last page is partly empty. */
const mostTiles = (layout: MeshLayout): number => Math.ceil(batchCapacity(layout) / (2 * PAGE_RECORDS));

export class MeshAccumulator implements Accumulator {
  readonly #target: Target;
  readonly #geometry: Geometry;
  readonly #threads: number;
  /** The one being filled comes first. */
  readonly #batches: Batch[];
  #background: Computation<void>;

  static bytes(request: AssignmentRequest): number {
    const layout = layoutFor(request);
    const batch = RECORD_BYTES * batchCapacity(layout) + (PAGE_BYTES * mostTiles(layout)) / 2;
    return (request.interlace ? 2 : 1) * layout.bytes + 2 * batch;
  }

  /** The caller has made room for `bytes`. */
  constructor(request: AssignmentRequest, box: Triple) {
    const { order, interlace, threads } = request;
    const layout = layoutFor(request);
    const meshes = Array.from({ length: interlace ? 2 : 1 }, () => allocateMesh(layout));
    const columns = cutIntoColumns(layout, mostTiles(layout));
    const geometry = {
      shape: layout.shape,
      box: layout.inRows ? exchanged(box) : box,
      columns,
      offset: (order - 2) / 2,
    };
    const { columnWidths, tileWidths, tileCounts } = columns;
    this.#target = { meshes, order, columnWidths, tileWidths, tileCounts };
    this.#geometry = geometry;
    this.#threads = threads;
    this.#batches = Array.from({ length: Math.min(2, threads) }, () => new Batch(geometry, batchCapacity(layout)));
    this.#background = new Computation(touchPages(this.#target), threads);
  }

  share(given: Positions): Iterable<Positions> {
    const [{ inRows, shared }] = this.#target.meshes;
    const particles = inRows ? { ...given, x: given.y, y: given.x } : given;
    return shared ? exchangeParticles(particles, this.#geometry) : [particles];
  }

  async add(particles: Positions, from: number): Promise<number> {
    const [batch] = this.#batches;
    const end = batch.add(
      particles,
      from,
      Math.min(particles.x.length, from + Math.min(batch.room, PARTICLES_PER_CALL)),
    );
    if (batch.isRipe) await this.#deposit();
    return end;
  }

  async finish(totalWeight: number, sampling: Sampling, watch?: Watcher): Promise<Field> {
    await this.#deposit(watch);
    await this.#background.result(watch);
    await compute(foldGhosts(this.#target), this.#threads, watch);
    const [mesh, shifted] = this.#target.meshes;
    const [nx, ny, nz] = mesh.shape;
    return new MeshField(
      { mesh, shifted, form: "grid", scale: (nx * ny * nz) / totalWeight },
      shifted ? { ...sampling, interlaced: true } : sampling,
    );
  }

  async abandon(): Promise<void> {
    await this.#background.result();
  }

  async #deposit(watch?: Watcher): Promise<void> {
    await this.#background.result(watch);
    const [batch] = this.#batches;
    this.#background = new Computation(depositBatch(this.#target, batch.drain()), this.#threads);
    // One thread gains nothing from a second batch.
    if (this.#batches.length === 1) await this.#background.result(watch);
    this.#batches.reverse();
  }
}
