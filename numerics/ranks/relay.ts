// Rounds of "fetch, work, send back" in which no rank waits for another that is less than a round behind. Rounds use two
// buffers in turn, so what one sends back travels during the next.
import type { Work } from "../threads/job.js";
import { outOfTurn } from "./failure.js";
import type { Move } from "./move.js";
import type { Mpi, Requests } from "./mpi.js";
import { currentWorld } from "./world.js";

/** `back` may overwrite what `fetch` reads, and the round after the next may overwrite what `back` reads. */
export interface Leg {
  readonly fetch: Move;
  readonly back: Move;
}

/** The two directions overtake each other. Other moves have the tag 0. */
const TAGS = { fetch: 1, back: 2 };

/** Gives each round's number when its data are there, and sends them back when it is resumed. */
function* arrivals(mpi: Mpi, legs: readonly Leg[]): Generator<number, void> {
  const offered = [legs[0].fetch.send(mpi, TAGS.fetch)];
  const [returned, returning]: Requests[][] = [[], []];
  for (const [round, { fetch, back }] of legs.entries()) {
    if (round + 1 < legs.length) offered.push(legs[round + 1].fetch.send(mpi, TAGS.fetch));
    if (round >= 2) for (const requests of [returned, returning]) mpi.wait(requests[round - 2]);
    const fetching = fetch.receive(mpi, TAGS.fetch);
    fetch.copyOwn();
    mpi.wait(fetching);
    yield round;
    returned.push(back.send(mpi, TAGS.back));
    mpi.wait(offered[round]);
    returning.push(back.receive(mpi, TAGS.back));
    back.copyOwn();
  }
  for (const requests of [...returned.slice(-2), ...returning.slice(-2)]) mpi.wait(requests);
}

/** Only under MPI. The ranks meet before and after, and one that leaves between first sends what the others wait for. */
export function* relay(label: string, legs: readonly Leg[], workOn: (round: number) => Work): Work {
  const world = currentWorld();
  if (!world) throw new TypeError("There are no ranks to exchange with.");
  const rounds = arrivals(world.meet(label), legs);
  const skipRest = () => void Array.from(rounds);
  world.owed = skipRest;
  for (let next = rounds.next(); !next.done; next = rounds.next()) {
    yield* workOn(next.value);
    if (world.owed !== skipRest) throw outOfTurn(label);
  }
  world.owed = undefined;
  world.meet(`the end of ${label}`);
}
