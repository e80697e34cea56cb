import { UsageError } from "./errors.js";
import type { LengthUnit, Provenance } from "./provenance.js";
import { didYouMean, listOf } from "./wording.js";

export const AXIS_NAMES = ["x", "y", "z"] as const;

/** A periodic axis: grid point j lies at j · length / size. */
export interface Axis {
  readonly name: string;
  readonly basis: "fourier";
  readonly size: number;
  readonly length: number;
}

export interface Domain {
  readonly axes: readonly Axis[];
  /** The unit of the axes' lengths, if it is known. */
  readonly unit?: LengthUnit;
}

export function periodicDomain(shape: readonly number[], box: readonly number[], unit?: LengthUnit): Domain {
  return { axes: shape.map((size, i) => ({ name: AXIS_NAMES[i], basis: "fourier", size, length: box[i] })), unit };
}

/** How a field was made from particles. */
export interface Sampling {
  readonly count: number;
  /** Σw² / (Σw)²: times the volume, the shot noise. */
  readonly weightRatio: number;
  /** The order of the assignment window, from 1 (NGP) to 4 (PCS); 0 for none. */
  readonly order: number;
  readonly corrected: boolean;
}

/** One field's values. How they are stored is the implementation's affair, and may change while they do not. */
export interface Field {
  readonly complex: boolean;
  readonly sampling?: Sampling;
  grid(): Float64Array;
  modes(): Float64Array;
}

export interface FrameParts {
  readonly domain: Domain;
  readonly fields: ReadonlyMap<string, Field>;
  readonly time: number;
  readonly iteration: number;
  readonly provenance: Provenance;
}

/** Named fields on one domain at one instant. */
export class Frame {
  readonly domain: Domain;
  readonly time: number;
  readonly iteration: number;
  /** @internal */
  readonly fields: ReadonlyMap<string, Field>;
  /** @internal */
  readonly provenance: Provenance;

  /** @internal */
  constructor(parts: FrameParts) {
    this.domain = parts.domain;
    this.time = parts.time;
    this.iteration = parts.iteration;
    this.fields = parts.fields;
    this.provenance = parts.provenance;
  }

  get names(): string[] {
    return [...this.fields.keys()];
  }

  /** The number of grid points along each axis. */
  get shape(): number[] {
    return this.domain.axes.map((axis) => axis.size);
  }

  /** The length of each axis. */
  get box(): number[] {
    return this.domain.axes.map((axis) => axis.length);
  }

  /** A fresh row-major array of grid values, x slowest; re and im interleaved if the field is complex. */
  grid(name: string): Float64Array {
    return this.field(name).grid();
  }

  /**
   * A fresh row-major array of the coefficients f̂ in f(x) = Σ f̂(k) exp(ik·x), re and im interleaved. Index j stands
   * for the wavenumber j up to n/2, and j − n beyond. For a real field the last axis stops at floor(n/2).
   */
  modes(name: string): Float64Array {
    return this.field(name).modes();
  }

  /** @internal */
  field(name: string): Field {
    const field = this.fields.get(name);
    if (field) return field;
    throw new UsageError(
      `The frame has no field "${name}".`,
      `${didYouMean(String(name), this.names)}It has ${listOf(this.names, "and")}.`,
    );
  }

  /** @internal */
  with(changes: Partial<FrameParts>): Frame {
    return new Frame({ ...this, ...changes });
  }
}
