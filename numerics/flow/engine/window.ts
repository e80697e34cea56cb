// Under MPI a rank has all x of its own modes, and pass 2 needs all modes of one x. So in rounds each rank fetches a few
// of its planes into a window, works on them there, and sends them back. No second copy of the mixed fields exists.
// The window has room for several rounds, so that ranks may drift apart.
import { wallPoint } from "../../fft/code/walls.js";
import { place } from "../../ranks/collectives.js";
import { Move } from "../../ranks/move.js";
import type { Piece } from "../../ranks/overlap.js";
import { Relay } from "../../ranks/relay.js";
import { indicesIn, type Share, shareOf, whole } from "../../ranks/shares.js";
import type { Job, Work } from "../../threads/job.js";
import type { Space } from "../space.js";
import { isFlat, type Memories } from "./passes.js";
import { mixedRows, windowRows } from "./window-rows.js";

/** Between walls the transform along x leaves the points in an order of its own. Products take them as they come. */
export type PlaneOrder = "stored" | "grid";

/** Some of a rank's planes, and the place in the window of the first. */
export interface Round extends Share {
  readonly at: number;
}

const doublesOf = (modes: Int32Array): Share => ({ first: 2 * (modes[0] ?? 0), count: 2 * modes.length });

export class PlaneWindow {
  /** This rank's planes in each round. All ranks have as many rounds. */
  readonly rounds: readonly Round[];
  readonly #moves = new Map<string, Move>();
  readonly #relays = new Map<string, Relay>();

  constructor(
    private readonly memories: Memories,
    private readonly space: Space,
  ) {
    const { grid, window } = memories.layout;
    const { first, count } = shareOf(grid[0]);
    this.rounds = Array.from({ length: Math.ceil(Math.ceil(grid[0] / place().ranks) / window.planes) }, (_, round) => ({
      first: first + round * window.planes,
      count: Math.max(0, Math.min(window.planes, count - round * window.planes)),
      at: (round % (2 * window.lead)) * window.planes,
    }));
  }

  /** Brings the first so many mixed fields of a round's planes in, or takes them out. */
  exchange(direction: "in" | "out", round: Round, fields: number, order: PlaneOrder): void {
    this.#move(direction, round, fields, order).run();
  }

  /** For each round: brings so many `inputs` in, works on them, and takes so many `products` out. */
  inRounds(inputs: number, products: number, workOn: (round: Round) => Job): Work {
    const key = `${inputs} ${products}`;
    const legOf = (round: Round) => ({
      fetch: this.#move("in", round, inputs, "stored"),
      back: this.#move("out", round, products, "stored"),
    });
    const { lead } = this.memories.layout.window;
    const relay =
      this.#relays.get(key) ?? new Relay("a transpose of the flow, in rounds", this.rounds.map(legOf), lead);
    this.#relays.set(key, relay);
    return relay.run((index) => workOn(this.rounds[index]));
  }

  #move(direction: "in" | "out", round: Round, fields: number, order: PlaneOrder): Move {
    const key = `${direction} ${round.first} ${fields} ${order}`;
    let move = this.#moves.get(key);
    if (!move) {
      const sides = [this.#mixed(fields), this.#planes(round, order)];
      const [held, wanted] = direction === "in" ? sides : sides.reverse();
      move = new Move("a transpose of the flow", held, wanted);
      this.#moves.set(key, move);
    }
    return move;
  }

  /** In three dimensions the rows go with their padding, so that they are one run. */
  #mixed(fields: number): Piece[] {
    const { layout, parts } = this.memories;
    const { grid, mixed, planeStride, rowStride, sheetsPerPart } = layout;
    return parts.map(({ buffer }, part) => ({
      values: new Float64Array(buffer, mixed),
      labels: isFlat(layout)
        ? [whole(grid[0]), whole(fields), doublesOf(this.space.modes[2])]
        : [whole(grid[0]), mixedRows(this.space, layout, part).slice(0, fields * sheetsPerPart), whole(rowStride / 8)],
      strides: [planeStride / 8, rowStride / 8, 1],
    }));
  }

  /** In three dimensions each plane is a piece, and so can be a message, of its own. */
  #planes(round: Round, order: PlaneOrder): Piece[] {
    const { layout, parts } = this.memories;
    const { grid, walls, fields, window, rowStride } = layout;
    const points = indicesIn(round).map((j) => (walls && order === "grid" ? wallPoint(j, grid[0])[0] : j));
    const from = (plane: number) =>
      new Float64Array(parts[0].buffer, window.address + (round.at + plane) * window.planeStride);
    const strides = [window.planeStride / 8, window.rowStride / 8, 1];
    if (isFlat(layout)) {
      return [{ values: from(0), labels: [points, whole(fields), doublesOf(this.space.allModes[2])], strides }];
    }
    const rest = [windowRows(this.space, layout), whole(rowStride / 8)];
    return Array.from(points, (first, i) => ({ values: from(i), labels: [{ first, count: 1 }, ...rest], strides }));
  }
}
