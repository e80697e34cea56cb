// The modes that a flow retains, and how an array of them is stored: [iy][ix][iz], re and im interleaved, with ix and
// iy in FFT order and iz ≥ 0. A 2-D flow has no iy; its y runs along iz.
//
// Between walls a field is stored as its odd or even continuation to twice the height, by the coefficients g(m), m ≥ 0,
// of exp(i mπx/L): c for 2c cos, and −is for 2s sin. Derivatives and sums are then those of a periodic box.
//
// Under MPI a rank stores a range of |ky| or, if there is only one ky, of kz. So a mode and its conjugate are never apart.

import type { Domain } from "../../schemas/domain.js";
import { AXIS_NAMES } from "../../schemas/domain.js";
import type { Triple } from "../../schemas/particles.js";
import { wavenumber } from "../fft/roots.js";
import { type Place, place } from "../ranks/collectives.js";
import type { Piece } from "../ranks/overlap.js";
import { includes, shareOf, whole } from "../ranks/shares.js";

export const DEALIAS_RULES = ["two-thirds", "none"] as const;

export interface SpaceRequest {
  readonly grid: readonly number[];
  readonly box: readonly number[];
  readonly walls: boolean;
  readonly dealias: (typeof DEALIAS_RULES)[number];
}

/** A wavenumber this near below a shell's edge, relatively, counts as on it. */
export const ON_EDGE = 1 + 1e-12;

const spread = (values: readonly number[], missing: number): Triple =>
  values.length === 2 ? [values[0], missing, values[1]] : [values[0], values[1], values[2]];

export class Space {
  readonly request: SpaceRequest;
  readonly walls: boolean;
  /** The storage axis of each of the flow's two or three axes. All that follows is by storage axis. */
  readonly axes: readonly number[];
  readonly grid: Triple;
  /** The whole wavenumbers that are retained along each axis. */
  readonly allModes: readonly Int32Array[];
  /** The number of modes that this rank stores along each axis, and in all. */
  readonly counts: Triple;
  readonly size: number;
  /** At each index, the whole wavenumber and the physical one. */
  readonly modes: readonly Int32Array[];
  readonly k: readonly Float64Array[];
  /** The physical wavenumber of mode 1. */
  readonly fundamentals: Triple;
  /** For each axis, the index of each stored wavenumber. */
  readonly #places: readonly ReadonlyMap<number, number>[];

  constructor(request: SpaceRequest) {
    const { grid, box, walls, dealias } = request;
    this.request = { grid, box, walls, dealias };
    this.walls = walls;
    this.axes = grid.length === 2 ? [0, 2] : [0, 1, 2];
    this.grid = spread(grid, 1);
    // Two thirds: 3|n| < N, and between walls 3m < 2N.
    const counts = this.grid.map((n, axis) => {
      if (dealias === "none") return axis === 2 ? Math.floor(n / 2) + 1 : n;
      if (axis === 0 && walls) return Math.floor((2 * n - 1) / 3) + 1;
      return (axis === 2 ? 1 : 2) * Math.floor((n - 1) / 3) + 1;
    });
    this.fundamentals = spread(
      box.map((side, axis) => ((axis === 0 && walls ? 1 : 2) * Math.PI) / side),
      0,
    );
    this.allModes = counts.map((count, axis) =>
      new Int32Array(count).map((_, index) => (this.#isSigned(axis) ? wavenumber(index, count) : index)),
    );
    this.modes = this.allModes.map((_, axis) => this.modesOf(axis, place()));
    this.counts = spread(
      this.modes.map(({ length }) => length),
      1,
    );
    this.size = this.counts[0] * this.counts[1] * this.counts[2];
    this.#places = this.modes.map((modes) => new Map(Array.from(modes, (n, index) => [n, index])));
    this.k = this.modes.map((modes, axis) => Float64Array.from(modes, (n) => n * this.fundamentals[axis]));
  }

  get domain(): Domain {
    const { grid, box, walls } = this.request;
    const basisOf = (axis: number) => (axis === 0 && walls ? "sincos" : "fourier");
    return { axes: grid.map((size, i) => ({ name: AXIS_NAMES[i], basis: basisOf(i), size, length: box[i] })) };
  }

  get smallestFundamental(): number {
    return Math.min(...this.axes.map((axis) => this.fundamentals[axis]));
  }

  /** Along each of the flow's axes, the largest whole wavenumber that is retained with both signs. */
  get limits(): number[] {
    return this.axes.map((axis) => {
      if (axis === 0 && this.walls) return this.counts[0] - 1;
      return Math.min(this.#largestMode(axis), Math.floor((this.grid[axis] - 1) / 2));
    });
  }

  /** The largest retained |K|. */
  get largestWavenumber(): number {
    return Math.hypot(...this.fundamentals.map((k, axis) => this.#largestMode(axis) * k));
  }

  /** Where the mode with these whole wavenumbers, by storage axis, is stored; or −1. */
  indexOf(mx: number, my: number, mz: number): number {
    const [cx, , cz] = this.counts;
    const [xs, ys, zs] = this.#places;
    const index = ((ys.get(my) ?? Number.NaN) * cx + (xs.get(mx) ?? Number.NaN)) * cz + (zs.get(mz) ?? Number.NaN);
    return Number.isNaN(index) ? -1 : index;
  }

  /** Whether each row starts with kz = 0. */
  get startsAtZero(): boolean {
    return this.modes[2][0] === 0;
  }

  /** An array of stored modes, for a move. `label` may rename the wavenumbers of each axis. */
  pieceOf(values: Float64Array, label: (n: number, axis: number) => number = (n) => n): Piece {
    const [xs, ys, zs] = this.modes.map((modes, axis) => modes.map((n) => label(n, axis)));
    return { values, labels: [ys, xs, zs, whole(2)] };
  }

  /** The whole wavenumbers of a stored mode, by storage axis. */
  modeAt(index: number): Triple {
    const [cx, , cz] = this.counts;
    const row = Math.floor(index / cz);
    return [this.modes[0][row % cx], this.modes[1][Math.floor(row / cx)], this.modes[2][index % cz]];
  }

  /** Wavenumbers along the flow's axes, by storage axis. */
  toStorage(values: readonly number[]): Triple {
    return spread(values, 0);
  }

  /** How many modes of the whole spectrum a stored one stands for. */
  weightOf(mx: number, mz: number): number {
    return (this.walls && mx > 0 ? 2 : 1) * (mz > 0 ? 2 : 1);
  }

  /** Visits every row of constant kx and ky, with the index of its first mode. */
  forEachRow(visit: (start: number, ix: number, iy: number) => void): void {
    const [cx, cy, cz] = this.counts;
    for (let iy = 0; iy < cy && cz > 0; iy++) for (let ix = 0; ix < cx; ix++) visit((iy * cx + ix) * cz, ix, iy);
  }

  createArray(): Float64Array {
    return new Float64Array(2 * this.size);
  }

  /** The whole wavenumbers that a rank stores along an axis. */
  modesOf(axis: number, at: Place): Int32Array {
    const modes = this.allModes[axis];
    if (axis !== (this.grid[1] > 1 ? 1 : 2)) return modes;
    const share = shareOf(1 + this.#largestMode(axis), at);
    return modes.filter((n) => includes(share, Math.abs(n)));
  }

  #largestMode(axis: number): number {
    const { length } = this.allModes[axis];
    return this.#isSigned(axis) ? Math.floor(length / 2) : length - 1;
  }

  #isSigned(axis: number): boolean {
    return axis === 1 || (axis === 0 && !this.walls);
  }
}
