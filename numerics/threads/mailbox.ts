// Waking a worker with a message takes longer than a short job's phase. So after a job that is repeated, a worker keeps
// watch for a moment on a word of shared memory, where the main thread can name the next one.

/** The word: AWAY, WATCHING or a job's number. And the number of messages that were posted. */
const [CALL, POSTED] = [0, 1];
const [AWAY, WATCHING] = [0, -1];
const WATCH_MILLISECONDS = 2;

export const createMailbox = (): Int32Array => new Int32Array(new SharedArrayBuffer(8));

/** Gives false if the worker is not watching, and needs a message. */
export const callToJob = (mailbox: Int32Array, id: number): boolean =>
  Atomics.compareExchange(mailbox, CALL, WATCHING, id) === WATCHING;

export function announceMessage(mailbox: Int32Array): void {
  Atomics.add(mailbox, POSTED, 1);
}

/** The job that the worker is called to; or 0 if none comes soon, or if there are more messages than it has `read`. */
export function awaitCall(mailbox: Int32Array, read: number): number {
  const deadline = performance.now() + WATCH_MILLISECONDS;
  Atomics.store(mailbox, CALL, WATCHING);
  for (let spin = 1; Atomics.load(mailbox, CALL) === WATCHING && Atomics.load(mailbox, POSTED) === (read | 0); spin++) {
    if (spin % 256 === 0 && performance.now() > deadline) break;
  }
  return Math.max(0, Atomics.exchange(mailbox, CALL, AWAY));
}
