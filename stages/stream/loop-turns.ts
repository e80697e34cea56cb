// Under MPI the body of a loop over `iterate` is a step like any other: it takes a turn, and all ranks run it equally often.
import { Subject } from "rxjs";
import { gatherAll, isParallel, onAnyRank } from "../../numerics/ranks/collectives.js";
import { ModeflowError } from "../../schemas/errors.js";
import { isLate, withLateBody } from "./lateness.js";
import { joinTurns, lendingTurn } from "./turns.js";

export class LoopTurns {
  /** Fails when the ranks have parted ways in a body. */
  readonly failures = new Subject<never>();
  readonly #inTurn = joinTurns();
  #stopped = false;

  constructor(private readonly leaving: AbortSignal) {}

  /** `body` hands a value to the loop, and resolves when that is done with it. This never rejects. */
  async take(body: () => Promise<void>): Promise<void> {
    if (!isParallel()) return body();
    const late = isLate();
    await this.#inTurn(async () => {
      if (this.#stopped) return;
      await lendingTurn(late ? () => withLateBody(body) : body);
      // A late value's turn comes at another point on each rank.
      if (!late) this.#agreeOnStop();
    });
  }

  /** A plain RxJS source has no meeting of its own, at which a stop would reach all. */
  #agreeOnStop(): void {
    try {
      this.#stopped = onAnyRank("the end of a loop's body", this.leaving.aborted);
    } catch (error) {
      this.#stopped = true;
      this.failures.error(error);
    }
  }
}

/** A rank that leaves the loop stops the run on all. To the others that would look like the end of the stream. */
export function refuseEarlyEnd(hasLeft: boolean): void {
  const rank = gatherAll("the end of a loop", hasLeft).indexOf(true);
  if (hasLeft || rank < 0) return;
  throw new ModeflowError(
    `rank ${rank} has left a loop over iterate, by an error or a break, and so has cut it short on the others.`,
    "Look at that rank's error. Break only on what all ranks know.",
  );
}
