// Under MPI every rank must come to its exchanges in the same order. Left alone, the steps of two branches would
// interleave as timers and disks happen to allow. So they take turns: one runs until it ends or waits for what it has
// emitted. A turn changes hands only when all promises that could settle have, so the order is the same on every rank.
import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate as settled } from "node:timers/promises";
import { isParallel } from "../../numerics/ranks/collectives.js";

class Queue {
  readonly #waiting: (() => void)[] = [];
  #taken = false;
  /** Called when no turn is left, or the present one is lent. */
  #onRest = () => {};
  /** While the turn is lent: the queue that new subscriptions join instead. */
  #lent: Queue | undefined;
  /** Of a loop's body that has ended: the queue in which its streams go on. */
  #heir: Queue | undefined;

  get current(): Queue {
    return this.#heir?.current ?? this;
  }

  get forNewcomers(): Queue {
    return this.current.#lent?.forNewcomers ?? this.current;
  }

  enter(): Promise<void> {
    const entered = new Promise<void>((resolve) => this.#waiting.push(resolve));
    if (!this.#taken) this.leave();
    return entered;
  }

  leave(): void {
    this.#taken = true;
    setImmediate(() => {
      const next = this.#waiting.shift();
      this.#taken = next !== undefined;
      (next ?? this.#onRest)();
    });
  }

  /** Until `wait` is over, and the streams that began meanwhile are too, or wait for something outside. */
  async lend(nested: Queue, wait: () => Promise<void>): Promise<void> {
    this.#lent = nested;
    this.#onRest();
    await wait();
    await settled();
    while (nested.#taken && !nested.#lent) {
      await new Promise<void>((resolve) => {
        nested.#onRest = resolve;
      });
    }
    // Another loop that is still open keeps its own queue: here its body would hold up this one's stream.
    if (!nested.#lent) nested.#heir = this;
    this.#lent = undefined;
  }
}

interface Turn {
  queue: Queue;
  /** For the streams that the step itself runs, and waits for. */
  readonly nested: Queue;
  active: boolean;
}

const outermost = new Queue();
const turns = new AsyncLocalStorage<Turn>();

export type InTurn = <Result>(action: () => Result | Promise<Result>) => Result | Promise<Result>;

/** Call it when subscribing. It gives the function through which all of that subscription's work must go. */
export function joinTurns(): InTurn {
  if (!isParallel()) return (action) => action();
  const outer = turns.getStore();
  const joined = (outer ? (outer.active ? outer.nested : outer.queue) : outermost).forNewcomers;
  return async (action) => {
    const queue = joined.current;
    await queue.enter();
    const turn = { queue, nested: new Queue(), active: true };
    try {
      return await turns.run(turn, action);
    } finally {
      await settled();
      turn.active = false;
      turn.queue.leave();
    }
  };
}

/** Waits for code outside the turn's context, such as a loop's body. The streams that start meanwhile count as nested. */
export function lendingTurn(wait: () => Promise<void>): Promise<void> {
  const turn = turns.getStore();
  return turn ? turn.queue.lend(turn.nested, wait) : wait();
}

/** Lets the other steps take their turns while this one waits for them. */
export function givingWay(wait: () => Promise<void>): Promise<void> {
  const turn = turns.getStore();
  return turn?.active ? giveWay(turn, wait) : wait();
}

async function giveWay(turn: Turn, wait: () => Promise<void>): Promise<void> {
  await settled();
  turn.active = false;
  turn.queue.leave();
  try {
    await wait();
  } finally {
    turn.queue = turn.queue.current;
    await turn.queue.enter();
    turn.active = true;
  }
}
