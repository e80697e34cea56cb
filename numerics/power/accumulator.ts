import type { Field, Sampling } from "../../schemas/frame.js";
import type { Particles, Triple } from "../../schemas/particles.js";
import type { Watcher } from "../threads/scheduler.js";

export type Positions = Pick<Particles, "x" | "y" | "z" | "weight">;

export interface AssignmentRequest {
  /** With a leading 1 for a projection. */
  readonly shape: Triple;
  /** How many of its axes, from the last, the frame has. Default: all. */
  readonly dimensions?: number;
  /** 1 (NGP) to 4 (PCS), or 0 for direct summation. */
  readonly order: number;
  readonly interlace: boolean;
  readonly threads: number;
  /** The axes of space that those three stand for. Default: x, y and z. */
  readonly axes?: Triple;
  /** See `MeshRequest`. */
  readonly slabBytes?: number;
}

/** Builds one density field from particles. The result does not depend on how they are split among calls. */
export interface Accumulator {
  /** What this rank is to `add`, when each has the given particles. All ranks call it together. */
  share(particles: Positions): Iterable<Positions>;
  /**
   * Takes some of the particles from index `from` on, few enough to be quick, and gives the index after the last.
   * It stops early, and takes nothing more, at a particle whose position is not finite.
   */
  add(particles: Positions, from: number): Promise<number>;
  /** The assigned weight of a cell, in units of `totalWeight` over the cells. */
  finish(totalWeight: number, sampling: Sampling, watch?: Watcher): Promise<Field>;
  /** Waits for work in the background, when the result is no longer wanted. */
  abandon(): Promise<void>;
}

export const frameShapeOf = ({ shape, dimensions = 3 }: AssignmentRequest): number[] => shape.slice(-dimensions);
