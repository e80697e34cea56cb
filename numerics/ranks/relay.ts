// Rounds of "fetch, work, send back" in which no rank waits for another that is less than a round behind. Rounds use two
// buffers in turn, so what one sends back travels during the next.
import type { Job, Work } from "../threads/job.js";
import { outOfTurn } from "./failure.js";
import type { Move } from "./move.js";
import { currentWorld, type World } from "./world.js";

/** `back` may overwrite what `fetch` reads, and the round after the next may overwrite what `back` reads. */
export interface Leg {
  readonly fetch: Move;
  readonly back: Move;
}

/** The two directions overtake each other. Other moves have the tag 0. */
const TAGS = { fetch: 1, back: 2 };

/** Only under MPI. All ranks make one, and run it, together. */
export class Relay {
  readonly #world: World;
  readonly #fetches: readonly ReturnType<Move["traffic"]>[];
  readonly #backs: readonly ReturnType<Move["traffic"]>[];

  constructor(
    private readonly label: string,
    private readonly legs: readonly Leg[],
  ) {
    const world = currentWorld();
    if (!world) throw new TypeError("There are no ranks to exchange with.");
    this.#world = world;
    this.#fetches = legs.map(({ fetch }) => fetch.traffic(world.mpi, TAGS.fetch));
    this.#backs = legs.map(({ back }) => back.traffic(world.mpi, TAGS.back));
  }

  /** The ranks meet before and after, and one that leaves between first sends what the others wait for. */
  *run(workOn: (round: number) => Job): Work {
    const world = this.#world;
    const { length } = this.legs;
    let round = 0;
    const skipRest = () => {
      for (; round < length; round++) this.#passOn(round);
    };
    world.meet(this.label);
    this.#fetches[0].sent.start();
    this.#fetch(0);
    world.owed = skipRest;
    for (; round < length; round++) {
      yield workOn(round);
      if (world.owed !== skipRest) throw outOfTurn(this.label);
      this.#passOn(round);
    }
    world.owed = undefined;
    world.meet(`the end of ${this.label}`);
  }

  #fetch(round: number): void {
    this.#fetches[round + 1]?.sent.start();
    if (round >= 2) this.#waitForBack(round - 2);
    this.#fetches[round].received.start();
    this.legs[round].fetch.copyOwn();
    this.#fetches[round].received.wait();
  }

  /** From the end of one round's work to the start of the next one's, or to the end of all traffic. */
  #passOn(round: number): void {
    this.#backs[round].sent.start();
    this.#fetches[round].sent.wait();
    this.#backs[round].received.start();
    this.legs[round].back.copyOwn();
    if (round + 1 < this.legs.length) this.#fetch(round + 1);
    else for (let last = Math.max(0, round - 1); last <= round; last++) this.#waitForBack(last);
  }

  #waitForBack(round: number): void {
    this.#backs[round].sent.wait();
    this.#backs[round].received.wait();
  }
}
