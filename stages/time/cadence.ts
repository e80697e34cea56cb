import * as z from "zod";
import { UsageError } from "../../schemas/errors.js";
import { Frame } from "../../schemas/frame.js";
import type { Values } from "../../schemas/kinds.js";
import { isTable } from "../../schemas/table.js";

export const CadenceOptions = z.strictObject({
  iterations: z.int().min(1).optional().describe("Iteration 0, n, 2n, …"),
  time: z.number().positive().optional().describe("The first value at or past each multiple of this time."),
  wallTime: z.number().positive().optional().describe("The first value at or past each multiple of so many seconds."),
});
type Options = z.output<typeof CadenceOptions>;

export function checkCadence({ iterations, time, wallTime }: Options): void {
  if (iterations ?? time ?? wallTime) return;
  throw new UsageError("no cadence is given.", "Give iterations, time or wallTime.");
}

/** A time that falls short of a multiple by this part of the interval has reached it. */
const ROUND_OFF = 1e-9;

function stampOf(value: Values[keyof Values], name: "time" | "iteration"): number | undefined {
  if (value instanceof Frame) return value[name];
  if (isTable(value))
    return value.numRows > 0 && value.getChild(name) ? Number(value.getChild(name)?.get(0)) : undefined;
  return name === "time" ? value.catalog.time : undefined;
}

/** Decides which values of one subscription are due. */
export class Cadence {
  readonly #start = performance.now();
  #seen = 0;
  #multiples = { time: -Infinity, wallTime: -Infinity };

  constructor(private readonly options: Options) {}

  isDue(value: Values[keyof Values]): boolean {
    const { iterations, time, wallTime } = this.options;
    const iteration = stampOf(value, "iteration") ?? this.#seen;
    this.#seen++;
    const before = this.#multiples;
    this.#multiples = {
      time: time ? Math.floor((stampOf(value, "time") ?? 0) / time + ROUND_OFF) : before.time,
      wallTime: wallTime ? Math.floor((performance.now() - this.#start) / (1000 * wallTime)) : before.wallTime,
    };
    const isNew = this.#multiples.time !== before.time || this.#multiples.wallTime !== before.wallTime;
    return isNew || (iterations !== undefined && iteration % iterations === 0);
  }
}
