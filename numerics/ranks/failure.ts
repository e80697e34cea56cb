// An error on its way to the other ranks.
import { InputError, ModeflowError, messageOf, ResourceError, UsageError } from "../../schemas/errors.js";

const KINDS = [UsageError, InputError, ResourceError, ModeflowError];

export interface Failure extends Pick<ModeflowError, "message" | "problem" | "remedy" | "stage"> {
  readonly kind: number;
}

/** The errors that only repeat another rank's, or say that the ranks have parted. */
const echoes = new WeakSet<object>();

export const isEcho = (error: unknown): boolean => error instanceof Error && echoes.has(error);

export function describeFailure(error: unknown, rank: number): Failure {
  if (error instanceof ModeflowError) {
    const { message, problem, remedy, stage } = error;
    return { kind: KINDS.findIndex((kind) => error instanceof kind), message, problem, remedy, stage };
  }
  const problem = `rank ${rank}: ${messageOf(error)}`;
  return { kind: KINDS.indexOf(ModeflowError), message: problem, problem, remedy: "", stage: "" };
}

export function echoOf({ kind, message, problem, remedy, stage }: Failure): ModeflowError {
  const error = Object.assign(new KINDS[kind](problem, remedy), { message, stage });
  echoes.add(error);
  return error;
}

export const outOfTurn = (label: string): ModeflowError =>
  new ModeflowError(
    `the ranks were asked to work together in the middle of ${label}.`,
    "Call localGrid and the sums over ranks from a stage, never from a timer.",
  );

/** `labels` say what each rank is at. */
export function outOfStep(labels: readonly string[]): Failure {
  const other = labels.findIndex((label) => label !== labels[0]);
  const error = new ModeflowError(
    `the ranks are out of step: rank 0 is at "${labels[0]}", and rank ${other} at "${labels[other]}".`,
    "Every rank must let the same values through, and call localGrid and the sums over ranks in the same order. " +
      "Await only inside mapAsync.",
  );
  return { ...describeFailure(error, 0), stage: "" };
}
