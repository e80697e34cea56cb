import test from "ava";
import { createJobState, type Job, Participant, phase } from "../../../numerics/threads/job.js";

test("each round of a repeated job does every item once, phase after phase", (t) => {
  const done: string[] = [];
  const note = (name: string, item: number) => void done.push(`${name}${item}`);
  const phases = [
    { ...phase("", note, "a", 3), ranged: true },
    { ...phase("", note, "b", 2), ranged: true },
  ];
  const job: Job = { phases, threads: 2, repeated: true };
  const state = createJobState(job, 2);
  const [main, worker] = [0, 1].map((thread) => new Participant(phases, state, thread));
  // More rounds than an item's byte can count.
  for (let round = 0; round < 600; round++) {
    for (let items = 0; items < round % 5; items++) worker.workUntil(-Infinity);
    t.is(main.done, round % 5);
    t.false(main.repeat());
    t.true(main.workUntil(Infinity));
    t.deepEqual([...done.splice(0, 3).sort(), ...done.splice(0).sort()], ["a0", "a1", "a2", "b0", "b1"]);
    t.true(main.repeat());
  }
});

test("a job that has failed is not repeated", (t) => {
  const fail = () => {
    throw new Error("no");
  };
  const job: Job = { phases: [phase("", fail, {}, 2)], threads: 1, repeated: true };
  const main = new Participant(job.phases, createJobState(job, 1), 0);
  t.throws(() => main.workUntil(Infinity), { message: "Error: no" });
  t.false(main.repeat());
});
