// The ranks of an MPI job, and how they stay in step. Whatever they do together begins with a meeting, at which each says
// what it has come for. A rank that has failed comes for the end of the work instead. So the others learn its error at
// their next meeting, and none is left waiting.
import { deserialize, serialize } from "node:v8";
import { isMainThread } from "node:worker_threads";
import { crc32 } from "node:zlib";
import { UsageError } from "../../schemas/errors.js";
import { sharing } from "../../schemas/frame.js";
import { describeFailure, echoOf, type Failure, isEcho, outOfStep } from "./failure.js";
import { detectLauncher } from "./launcher.js";
import { Mpi } from "./mpi.js";
import { shareOf } from "./shares.js";

export interface Outcome {
  readonly error: unknown;
}

/** What a rank says of itself when the ranks disagree. */
interface Report {
  readonly label: string;
  /** If it is at the end of some work: how deeply that is nested. */
  readonly depth?: number;
  readonly failure?: Failure;
}

export class World {
  readonly mpi: Mpi;
  /** Each signal that is watched, with the one that all ranks see. */
  readonly signals = new Map<AbortController, AbortSignal>();
  depth = 0;
  /** Ends the exchanges that other ranks are waiting for, without which they could not come to a meeting. */
  owed: (() => void) | undefined;
  /** Another rank's error, until this one has reached the end of the work that it broke. */
  #broken: unknown;
  readonly #mine = new Float64Array(3);
  readonly #most = new Float64Array(3);

  constructor(mpi: Mpi) {
    this.mpi = mpi;
  }

  gather<Value>(value: Value): Value[] {
    return this.mpi.gather(serialize(value)).map((bytes) => deserialize(bytes));
  }

  /** Whether all ranks give this label. */
  #agree(label: string): boolean {
    this.owed?.();
    this.owed = undefined;
    const [mine, most] = [this.#mine, this.#most];
    mine[0] = crc32(label);
    mine[1] = -mine[0];
    mine[2] = 0;
    for (const [shared, own] of this.signals) if (own.aborted && !shared.signal.aborted) mine[2] = 1;
    this.mpi.maxima(mine, most);
    if (most[0] !== -most[1]) return false;
    if (most[2] > 0) {
      const watched = [...this.signals];
      const all = this.gather(watched.map(([, own]) => own.aborted));
      for (const [i, [shared]] of watched.entries()) if (all.some((aborted) => aborted[i])) shared.abort();
    }
    return true;
  }

  /** `label` names what the ranks are about to do, for a user to read. */
  meet(label: string): Mpi {
    if (this.#broken) throw this.#broken;
    if (this.#agree(label)) return this.mpi;
    const cause = causeAmong(this.gather<Report>({ label }));
    // The stage that this rank is in is not to blame.
    this.#broken = echoOf({ ...cause, stage: cause.stage ?? "" });
    throw this.#broken;
  }

  /** Ends some work on all ranks. Gives its error: this rank's own if it has one, and else the first rank's. */
  settle(label: string, depth: number, outcome: Outcome | undefined): Outcome | undefined {
    let own = outcome ?? (this.#broken ? { error: this.#broken } : undefined);
    const report = (): Report => ({
      label: `the end of ${label}`,
      depth,
      failure: own && describeFailure(own.error, this.mpi.rank),
    });
    while (!this.#agree(`${depth} the end of ${label}`)) {
      const reports = this.gather(report());
      own ??= { error: echoOf(causeAmong(reports)) };
      // Those in the outermost work wait for the rest to leave theirs.
      const ends = reports.filter((other) => (other.depth ?? Infinity) <= depth);
      if (ends.every((other) => other.depth === depth && other.label === report().label)) continue;
      this.#broken = own.error;
      return own;
    }
    this.#broken = undefined;
    const reports = this.gather({ ...report(), isEcho: isEcho(own?.error) });
    const first = reports.find(({ failure, isEcho }) => failure && !isEcho) ?? reports.find(({ failure }) => failure);
    if (!first?.failure) return undefined;
    const isSaid = own && (!isEcho(own.error) || report().failure?.problem === first.failure.problem);
    return isSaid ? own : { error: echoOf(first.failure) };
  }
}

const causeAmong = (reports: readonly Report[]): Failure =>
  reports.find(({ failure }) => failure)?.failure ?? outOfStep(reports.map(({ label }) => label));

let launcher = detectLauncher();
let joined: World | Outcome | undefined;

function join(): World | Outcome | undefined {
  try {
    if (!launcher) return undefined;
    if (!isMainThread) throw new UsageError("under MPI, Modeflow was called on a worker thread.", "Use the main one.");
    const world = new World(new Mpi(launcher));
    sharing.shareOf = shareOf;
    sharing.meet = (label) => void currentWorld()?.meet(label);
    // After any other exit the launcher ends the job.
    process.on("exit", (code) => void (code === 0 && leaveWorld()));
    return world;
  } catch (error) {
    return { error };
  }
}

/** Undefined without MPI. The first call starts it. */
export function currentWorld(): World | undefined {
  joined ??= join();
  if (joined && !(joined instanceof World)) throw joined.error;
  return joined;
}

/** Whether this process speaks for the job. It does not start MPI. */
export const isLeader = (): boolean => (launcher?.rank ?? 0) === 0;

/** For a command that needs only one process. False on all ranks but the first, which goes on as if it were alone. */
export function actAlone(): boolean {
  if (!isLeader()) return false;
  launcher = undefined;
  return true;
}

/** Ends MPI, when `report` has been given the error of any rank. */
export function leaveWorld(outcome?: Outcome, report: (outcome: Outcome) => void = () => {}): void {
  const world = joined instanceof World ? joined : undefined;
  const found = world ? world.settle("the program", 0, outcome) : outcome;
  if (found) report(found);
  if (!world) return;
  joined = { error: new UsageError("MPI has ended.", "Finish all work before the process exits.") };
  world.mpi.finalize();
}
