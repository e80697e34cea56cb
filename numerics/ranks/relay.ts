// Rounds of "fetch, work, send back" in which no rank waits for another that is fewer than `lead` rounds behind. Rounds
// use twice that many buffers in turn, so what one sends back travels during the next.
import type { Job, Work } from "../threads/job.js";
import { outOfTurn } from "./failure.js";
import type { Move } from "./move.js";
import { currentWorld, type World } from "./world.js";

/** `back` may overwrite what `fetch` reads, and the next round in the same buffer may overwrite what `back` reads. */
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
    private readonly lead: number,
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
    for (const { sent } of this.#fetches.slice(0, this.lead)) sent.start();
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
    this.#fetches[round + this.lead]?.sent.start();
    if (round >= 2 * this.lead) this.#waitForBack(round - 2 * this.lead);
    this.#fetches[round].received.start();
    this.legs[round].fetch.copyOwn();
    this.#fetches[round].received.wait();
  }

  /** From the end of one round's work to the start of the next one's, or to the end of all traffic. */
  #passOn(round: number): void {
    const next = round + 1;
    this.#backs[round].sent.start();
    if (next >= this.lead) this.#acceptBack(next - this.lead);
    this.legs[round].back.copyOwn();
    if (next < this.legs.length) this.#fetch(next);
    else this.#drain();
  }

  #drain(): void {
    const { length } = this.legs;
    for (let round = Math.max(0, length - this.lead + 1); round < length; round++) this.#acceptBack(round);
    for (let round = Math.max(0, length - 2 * this.lead); round < length; round++) this.#waitForBack(round);
  }

  #acceptBack(round: number): void {
    this.#fetches[round].sent.wait();
    this.#backs[round].received.start();
  }

  #waitForBack(round: number): void {
    this.#backs[round].sent.wait();
    this.#backs[round].received.wait();
  }
}
