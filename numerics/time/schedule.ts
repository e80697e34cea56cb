// The times of a run: equal or chosen steps, trimmed to land on its end and on multiples of an interval.
import type { Clock } from "../../schemas/frame.js";

export interface Limits {
  readonly until?: number;
  readonly steps?: number;
  readonly landOn?: number;
}

export interface Instant {
  readonly time: number;
  readonly iteration: number;
  readonly clock?: Clock;
}

/** Times that differ by less than this part of a step are equal. */
const SAME_TIME = 1e-9;

const slack = (time: number, dt: number): number => SAME_TIME * dt + 4 * Number.EPSILON * Math.abs(time);

/** 3 × 0.1 as 0.3: a time that is within round-off of a short decimal becomes it. */
function tidy(time: number): number {
  const short = Number(time.toPrecision(13));
  return Math.abs(short - time) <= 2 * Number.EPSILON * Math.abs(time) ? short : time;
}

export function isFinished(
  { time, iteration, clock }: Instant,
  { until = Infinity, steps = Infinity }: Limits,
): boolean {
  return iteration >= steps || time >= until - slack(time, clock?.dt ?? 0);
}

/** The instant after a step of `wanted`, or of less if that would pass the end or a landing. */
export function nextInstant(
  now: Instant,
  wanted: number,
  { until = Infinity, landOn }: Limits,
  forced: boolean,
): Required<Instant> {
  const { time, clock } = now;
  const iteration = now.iteration + 1;
  const origin = clock?.origin.dt === wanted ? clock.origin : { time, iteration: now.iteration, dt: wanted };
  const whole = tidy(origin.time + (iteration - origin.iteration) * wanted);
  const tolerance = slack(time, Math.min(wanted, landOn ?? wanted, until - time));
  const landing = landOn === undefined ? Infinity : tidy((Math.floor((time + tolerance) / landOn) + 1) * landOn);
  const target = landing < until - tolerance ? landing : until;
  if (whole <= target + tolerance) {
    return { time: whole < target - tolerance ? whole : target, iteration, clock: { dt: wanted, origin, forced } };
  }
  return {
    time: target,
    iteration,
    clock: { dt: target - time, origin: { time: target, iteration, dt: wanted }, forced },
  };
}

/** The iteration at which the run ends, if it goes on with its present step. */
export function expectedSteps({ time, iteration, clock }: Required<Instant>, limits: Limits): number {
  const { until = Infinity, steps = Infinity } = limits;
  if (isFinished({ time, iteration, clock }, limits)) return iteration;
  return Math.min(steps, iteration + Math.max(1, Math.ceil((until - time) / clock.origin.dt - 1e-6)));
}
