import { Observable } from "rxjs";
import { UsageError } from "../../schemas/errors.js";
import { formatCount } from "../../schemas/wording.js";
import { hold, isAwaited } from "./backpressure.js";
import { currentRun, type RunContext, withinRun } from "./context.js";
import { keepingOrder } from "./lateness.js";
import { attribute, createScope } from "./scope.js";
import { joinTurns } from "./turns.js";

/** How many values a chain that cannot be made to wait may be ahead of another. */
const MAX_LEAD = 16;

interface Side<In> {
  readonly name: string;
  readonly waiting: { readonly value: In; release(): void }[];
  /** False if it shares another's source, or has none of ours. */
  hasSource: boolean;
  done: boolean;
}

/**
 * RxJS's `zip` with backpressure: a chain waits until its value has been joined and dealt with. Chains of unequal
 * lengths are refused. `open` runs once they are subscribed to, and gives the function that joins.
 */
export function zipPaced<In, Out>(
  stage: string,
  chains: readonly (readonly [name: string, stream: Observable<In>])[],
  open: (run: RunContext) => (values: In[]) => Out,
): Observable<Out> {
  return new Observable<Out>((subscriber) => {
    const run = currentRun();
    const inTurn = joinTurns();
    const scope = createScope(run, subscriber);
    const sides = chains.map(([name]): Side<In> => ({ name, waiting: [], hasSource: false, done: false }));
    let wake = () => {};
    let joined = 0;

    const fail = (error: unknown) => {
      if (subscriber.closed) return;
      run.markFailure(error);
      subscriber.error(error);
    };
    const refuse = (problem: string, remedy: string) => fail(attribute(stage, new UsageError(problem, remedy)));

    const receive = (side: Side<In>, value: In) => {
      const used = new Promise<void>((release) => side.waiting.push({ value, release }));
      // The partner may be to come from the very source that would wait for it.
      const late = sides.find(({ hasSource, waiting }) => !hasSource && waiting.length < side.waiting.length);
      if (!late) hold(used);
      else if (isAwaited() && side.waiting.length - late.waiting.length > MAX_LEAD) {
        refuse(
          `${side.name} is more than ${MAX_LEAD} frames ahead of ${late.name}, which has no source of its own.`,
          "Let the chains pass the same frames, or start each with its own source, without share.",
        );
      }
      wake();
    };
    /** A function of its own, so that no value stays referenced while the next are made. */
    const emitNext = async (join: (values: In[]) => Out) => {
      await scope.emit(join(sides.map(({ waiting }) => waiting[0].value)));
      joined++;
      for (const { waiting } of sides) waiting.shift()?.release();
    };
    // Emitting from here, not from a chain, keeps what follows out of the context of any one chain's file.
    const pump = keepingOrder(async () => {
      const join = open(run);
      await undefined;
      while (!subscriber.closed) {
        const ahead = sides.find(({ waiting }) => waiting.length > 0);
        const spent = sides.find(({ waiting, done }) => done && waiting.length === 0);
        if (sides.every(({ waiting }) => waiting.length > 0)) await inTurn(() => emitNext(join));
        else if (ahead && spent) {
          refuse(
            `${spent.name} ended after ${formatCount(joined)} ${joined === 1 ? "frame" : "frames"}, but ${ahead.name} has more.`,
            "Frames are paired in order, so give each chain as many. To use a file again, list it again.",
          );
        } else if (sides.every(({ done }) => done)) subscriber.complete();
        else {
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
        }
      }
    });

    withinRun(run, () => {
      for (const [i, side] of sides.entries()) {
        const before = run.sources;
        const complete = () => {
          side.done = true;
          wake();
        };
        subscriber.add(chains[i][1].subscribe({ next: (value) => receive(side, value), error: fail, complete }));
        side.hasSource = run.sources > before;
      }
      run.track(pump().catch((error: unknown) => fail(attribute(stage, error))));
    });
    return () => {
      for (const { waiting } of sides) for (const { release } of waiting.splice(0)) release();
      wake();
    };
  });
}
