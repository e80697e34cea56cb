import { coordinatesOf, type Domain } from "./domain.js";
import { UsageError } from "./errors.js";
import type { Provenance } from "./provenance.js";
import { didYouMean, listOf, rounded } from "./wording.js";

/** How a field was made from particles. */
export interface Sampling {
  readonly count: number;
  /** Σw² / (Σw)²: times the volume, the shot noise. */
  readonly weightRatio: number;
  /** Σw³ / (Σw)³, for the shot noise of a bispectrum. If it is absent, the weights are equal. */
  readonly cubeRatio?: number;
  /** Whether it is the density of a quantity q that the particles carry. Then `weightRatio` is Σ(wq)² / (Σw)². */
  readonly ofQuantity?: boolean;
  /** The order of the assignment window, from 1 (NGP) to 4 (PCS); 0 for none. */
  readonly order: number;
  readonly corrected: boolean;
  readonly interlaced?: boolean;
  /** Whether it has been through `smooth`, which damps its shot noise too. */
  readonly smoothed?: boolean;
  /** Whether `resample` has added modes, which have no shot noise. */
  readonly padded?: boolean;
}

/** One field's values. How they are stored is the implementation's affair, and may change while they do not. */
export interface Field {
  readonly complex: boolean;
  readonly sampling?: Sampling;
  /** Under MPI each gives this rank's part (`slabOf`), and all ranks must ask together. */
  grid(): Float64Array;
  modes(): Float64Array;
}

/** A rank's part of a field on the grid: consecutive planes of the first axis. */
export interface LocalGrid {
  /** Row-major, as those of `Frame.grid`. */
  readonly values: Float64Array;
  /** The index of its first plane. */
  readonly offset: number;
  /** The frame's shape, but with its own number of planes, which may be 0. */
  readonly shape: number[];
}

/** How fields are shared out, and how the ranks check that they do the same. Under MPI it is set when they have met. */
export const sharing: {
  shareOf?: (planes: number) => { readonly first: number; readonly count: number };
  meet?: (label: string) => void;
} = {};

/** The equations that a frame's fields obey. */
export interface Model {
  /** The stage that makes such models, such as "flow". */
  readonly kind: string;
  /** That stage's options, without the initial state: plain data from which the model can be made again. */
  readonly parameters: Readonly<Record<string, unknown>>;
}

/** What a simulation needs, besides the fields, to go on exactly. Plain data. */
export interface Clock {
  /** The step that led to the frame. */
  readonly dt: number;
  /** Equal steps of `dt` are counted from here, so that the time gathers no round-off. */
  readonly origin: { readonly time: number; readonly iteration: number; readonly dt: number };
  /** Whether the run had terms besides the nonlinear one. */
  readonly forced: boolean;
  /** The energy that the scheme has made, over the rest. Absent if there is none. */
  readonly excess?: number;
  /** Of a problem with `cfl`: the step that it has chosen for the next iteration. */
  readonly planned?: number;
}

/** An earlier state that a multistep scheme still needs. */
export interface PastState {
  readonly time: number;
  /** The step from it to the next state. */
  readonly dt: number;
  readonly fields: ReadonlyMap<string, Field>;
}

/** An addition to one field's rate of change, in its model's own storage: whole, or at some indices. */
export interface Force {
  readonly field: string;
  readonly values: Float64Array;
  readonly indices?: Int32Array;
  /** It is part of a term that does no work on the state, as the Coriolis force. */
  readonly workless?: boolean;
}

/** What the terms have added to a frame's rate of change. The nonlinear term is computed when it is needed. */
export interface Tendency {
  readonly nonlinear: boolean;
  readonly forces: readonly Force[];
}

/** Is told of each stage that takes a frame, or one that was made from it. */
export type FrameWatcher = (stage: string) => void;

export interface FrameParts {
  readonly model?: Model;
  readonly clock?: Clock;
  /** The newest first. */
  readonly history?: readonly PastState[];
  readonly tendency?: Tendency;
  /** The forces on a running simulation at this instant. */
  readonly drive?: () => readonly Force[];
  readonly watcher?: FrameWatcher;
  readonly domain: Domain;
  readonly fields: ReadonlyMap<string, Field>;
  readonly time: number;
  readonly iteration: number;
  readonly provenance: Provenance;
}

/** Named fields on one domain at one instant. */
export class Frame {
  /** @internal */
  readonly domain: Domain;
  readonly time: number;
  readonly iteration: number;
  readonly model: Model | undefined;
  /** @internal */
  readonly clock: Clock | undefined;
  /** @internal */
  readonly history: FrameParts["history"];
  /** @internal */
  readonly tendency: Tendency | undefined;
  /** @internal */
  readonly drive: FrameParts["drive"];
  /** @internal */
  readonly watcher: FrameWatcher | undefined;
  /** @internal */
  readonly fields: ReadonlyMap<string, Field>;
  /** @internal */
  readonly provenance: Provenance;

  /** @internal */
  constructor(parts: FrameParts) {
    this.domain = parts.domain;
    this.time = parts.time;
    this.iteration = parts.iteration;
    this.model = parts.model;
    this.clock = parts.clock;
    this.history = parts.history;
    this.tendency = parts.tendency;
    this.drive = parts.drive;
    this.watcher = parts.watcher;
    this.fields = parts.fields;
    this.provenance = parts.provenance;
  }

  get names(): string[] {
    return [...this.fields.keys()];
  }

  /** The name of each axis, such as "x". */
  get axes(): string[] {
    return this.domain.axes.map((axis) => axis.name);
  }

  /** The number of grid points along each axis. */
  get shape(): number[] {
    return this.domain.axes.map((axis) => axis.size);
  }

  /** The length of each axis. */
  get box(): number[] {
    return this.domain.axes.map((axis) => axis.length);
  }

  /** For each axis, the positions of its grid points. */
  get coordinates(): Float64Array[] {
    return coordinatesOf(this.domain);
  }

  /** A fresh row-major array of grid values, x slowest; re and im interleaved if the field is complex. */
  grid(name: string): Float64Array {
    this.#refuseIfShared("grid");
    return this.field(name).grid();
  }

  /** This rank's slab of `grid`, and without MPI the whole. All ranks must call it together. */
  localGrid(name: string): LocalGrid {
    const [planes, ...rest] = this.shape;
    const { first, count } = sharing.shareOf?.(planes) ?? { first: 0, count: planes };
    this.meetFor(`localGrid("${name}")`);
    const held = this.field(name).grid();
    const width = held.length / planes;
    const values = rest.length > 0 || count === planes ? held : held.slice(width * first, width * (first + count));
    return { values, offset: first, shape: [count, ...rest] };
  }

  /** @internal Ranks that came with different frames or fields would mix them, and nothing else would tell. */
  meetFor(action: string): void {
    sharing.meet?.(`${action}, iteration ${this.iteration}, time ${rounded(this.time, 6)}`);
  }

  #refuseIfShared(method: string): void {
    if (!sharing.shareOf || this.domain.axes.length < 2) return;
    throw new UsageError(
      `frame.${method} gives a whole field, which under MPI no rank holds.`,
      "Use frame.localGrid, with sumOverRanks or maxOverRanks.",
    );
  }

  /**
   * A fresh row-major array of the coefficients f̂ in f(x) = Σ f̂(k) exp(ik·x), re and im interleaved. Index j stands
   * for the wavenumber j up to n/2, and j − n beyond. For a real field the last Fourier axis stops at floor(n/2).
   * Between walls, index m stands for 2 sin(mπx/L) or 2 cos(mπx/L), as the field has it, and index 0 for 1. Along a
   * Chebyshev axis it stands for the polynomial Tₘ, segment after segment. x counts from the axis's start.
   */
  modes(name: string): Float64Array {
    this.#refuseIfShared("modes");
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
