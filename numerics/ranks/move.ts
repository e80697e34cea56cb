// Moves the entries of an array from the pieces that the ranks hold to those that they want. Transposes, halos, mirror
// images, padding and gathering are all this.
import { copyBytes } from "../threads/memory.js";
import { gatherAll, place } from "./collectives.js";
import type { Mpi, Parcel, Region, Traffic } from "./mpi.js";
import { overlap, type Piece } from "./overlap.js";
import { currentWorld } from "./world.js";

function* startsIn({ offset, steps }: Region, depth = steps.length): Generator<number> {
  if (depth === 0) yield offset;
  else {
    const [count, stride] = steps[depth - 1];
    for (const start of Array.from({ length: count }, (_, i) => offset + i * stride)) {
      yield* startsIn({ offset: start, steps } as Region, depth - 1);
    }
  }
}

/** MPI copies twice, even within a rank, but is quicker over runs of fewer doubles than this. */
const LONG_RUN = 256;

/** Pairs the runs of two regions. The shorter run of the two divides the longer. */
function forEachRun(source: Region, target: Region, visit: (from: number, to: number, length: number) => void): void {
  const length = Math.min(source.length, target.length);
  const [froms, tos] = [source, target].map(function* (region) {
    for (const start of startsIn(region)) for (let at = 0; at < region.length; at += length) yield start + at;
  });
  for (const from of froms) visit(from, tos.next().value as number, length);
}

function copyRegion(source: Region, target: Region): void {
  const [{ values: a }, { values: b }] = [source, target];
  forEachRun(source, target, (from, to, length) => {
    if (length < 64) for (let i = 0; i < length; i++) b[to + i] = a[from + i];
    else copyBytes(a.buffer, a.byteOffset + 8 * from, b.buffer, b.byteOffset + 8 * to, 8 * length);
  });
}

function runsOf(source: Region, target: Region): (readonly [source: Buffer, target: Buffer])[] {
  const bytesAt = ({ values }: Region, at: number, length: number) =>
    Buffer.from(values.buffer, values.byteOffset + 8 * at, 8 * length);
  const runs: [Buffer, Buffer][] = [];
  forEachRun(source, target, (from, to, length) =>
    runs.push([bytesAt(source, from, length), bytesAt(target, to, length)]),
  );
  return runs;
}

/** As `move`, between pieces that this rank has both. */
export function copyOverlap(held: Piece, wanted: Piece): void {
  const targets = overlap(wanted, held.labels, "to");
  for (const [i, region] of overlap(held, wanted.labels, "from").entries()) copyRegion(region, targets[i]);
}

/** From this many doubles on, one run goes faster alone than with others, since MPI need not pack it. */
const LONE_REGION = 2 ** 12;

/** Both ends group their regions alike, since these have the same sizes. */
function intoMessages(regions: readonly Region[]): Region[][] {
  const isLone = ({ length, steps }: Region) => steps.reduce((size, [count]) => size * count, length) >= LONE_REGION;
  const small = regions.filter((region) => !isLone(region));
  return [...regions.filter(isLone).map((region) => [region]), ...(small.length > 0 ? [small] : [])];
}

const unused = new FinalizationRegistry<() => void>((discard) => discard());

/**
 * Each wanted entry gets the value of the held one with the same labels, or stays as it is if there is none. No entry may
 * be held twice, and no wanted piece may share memory with a held one. All ranks make a move, and run it, together.
 */
export class Move {
  readonly #label: string;
  /** For each rank. They also keep the arrays alive. */
  readonly #outgoing: readonly Region[][];
  readonly #incoming: readonly Region[][];
  /** Whether this rank's own part is copied without MPI. */
  readonly #copiesOwn: boolean;
  #ownRuns: ReturnType<typeof runsOf> | undefined;
  #parcels: readonly [Parcel[], Parcel[]] | undefined;

  constructor(label: string, held: readonly Piece[], wanted: readonly Piece[]) {
    const labelsOf = (pieces: readonly Piece[]) => pieces.map(({ labels }) => labels);
    const all = gatherAll(`planning ${label}`, { held: labelsOf(held), wanted: labelsOf(wanted) });
    this.#label = label;
    this.#outgoing = all.map((rank) =>
      held.flatMap((own) => rank.wanted.flatMap((other) => overlap(own, other, "from"))),
    );
    this.#incoming = all.map((rank) =>
      rank.held.flatMap((other) => wanted.flatMap((own) => overlap(own, other, "to"))),
    );
    const { rank } = place();
    this.#copiesOwn = [...this.#outgoing[rank], ...this.#incoming[rank]].every(({ length }) => length >= LONG_RUN);
  }

  copyOwn(): void {
    if (!this.#copiesOwn) return;
    const { rank } = place();
    this.#ownRuns ??= this.#outgoing[rank].flatMap((region, i) => runsOf(region, this.#incoming[rank][i]));
    // See `copyBytes`.
    for (const [source, target] of this.#ownRuns) target.fill(source);
  }

  #pack(mpi: Mpi): readonly [Parcel[], Parcel[]] {
    // Each rank starts with its right neighbour, so that none is asked by all at once.
    const order = Array.from({ length: mpi.size - Number(this.#copiesOwn) }, (_, i) => (mpi.rank + 1 + i) % mpi.size);
    const [outgoing, incoming] = [this.#outgoing, this.#incoming].map((regions) =>
      order.flatMap((rank) => intoMessages(regions[rank]).map((message) => mpi.parcel(rank, message))),
    );
    return [outgoing, incoming];
  }

  #kept(mpi: Mpi): readonly [outgoing: Parcel[], incoming: Parcel[]] {
    if (!this.#parcels) {
      this.#parcels = this.#pack(mpi);
      unused.register(this, discarder(mpi, this.#parcels.flat()));
    }
    return this.#parcels;
  }

  /** With `once`, what MPI needs for it is not kept for another time. */
  run(once = false): void {
    const mpi = currentWorld()?.meet(this.#label);
    if (!mpi) {
      for (const [i, region] of this.#outgoing[0].entries()) copyRegion(region, this.#incoming[0][i]);
      return;
    }
    const parcels = once ? this.#pack(mpi) : this.#kept(mpi);
    mpi.exchange(...parcels, () => this.copyOwn());
    if (once) discarder(mpi, parcels.flat())();
  }

  /** These and `copyOwn` are the parts of `run`, for ranks that have met. They are valid while the move is. */
  traffic(mpi: Mpi, tag: number): { readonly sent: Traffic; readonly received: Traffic } {
    const [outgoing, incoming] = this.#kept(mpi);
    return { sent: mpi.traffic("Isend", outgoing, tag), received: mpi.traffic("Irecv", incoming, tag) };
  }
}

/** Made outside the move, so that it does not keep that alive. */
const discarder = (mpi: Mpi, parcels: readonly Parcel[]) => (): void => {
  for (const parcel of parcels) mpi.discard(parcel);
};

export const move = (label: string, held: readonly Piece[], wanted: readonly Piece[]): void =>
  new Move(label, held, wanted).run(true);

/** Sends a region to each rank, and takes one from each. Their lengths must have been agreed on. Only under MPI. */
export function exchangeRuns(label: string, outgoing: readonly Region[], incoming: readonly Region[]): void {
  const mpi = currentWorld()?.meet(label);
  if (!mpi) throw new TypeError("There are no ranks to exchange with.");
  const [sent, taken] = [outgoing, incoming].map((regions) =>
    regions.flatMap((region, rank) => (region.length > 0 ? mpi.parcel(rank, [region]) : [])),
  );
  mpi.exchange(sent, taken);
  discarder(mpi, [...sent, ...taken])();
}
