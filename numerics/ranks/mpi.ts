// The calls of MPI that Modeflow makes. All are made on the main thread, and all but the start of traffic block.
import { ResourceError } from "../../schemas/errors.js";
import { formatCount } from "../../schemas/wording.js";
import type { Launcher } from "./launcher.js";
import { ALONE_REMEDY, type Handle, type Library, loadLibrary } from "./library.js";

/** Doubles in memory: a run of `length`, repeated along each of `steps`, the innermost first. Strides count doubles. */
export interface Region {
  readonly values: Float64Array;
  readonly offset: number;
  readonly length: number;
  readonly steps: readonly (readonly [count: number, stride: number])[];
}

/** All that goes to one rank, or comes from it, as a datatype of absolute addresses. */
export interface Parcel {
  readonly rank: number;
  readonly type: Handle;
}

/** Parcels to send, or to receive. Their memory is MPI's from each `start` to the `wait` after it. */
export interface Traffic {
  start(): void;
  wait(): void;
}

const THREAD_FUNNELED = 1;
/** MPI_BOTTOM, in both families. */
const BOTTOM = 0;

/** MPI's counts and displacements are 32-bit integers, and koffi would wrap a larger number round. */
function requireCount(count: number): void {
  if (count < 2 ** 31) return;
  throw new ResourceError(
    `the ranks would share ${formatCount(count)} items in one message, but MPI counts only to 2³¹ − 1.`,
    "Use a smaller grid, or one process with threads.",
  );
}

const SIGNATURES = {
  Init_thread: "aaip",
  Comm_rank: "hp",
  Comm_size: "hp",
  Allreduce: "ppihhh",
  Reduce: "ppihhih",
  Bcast: "pihih",
  Allgather: "pihpihh",
  Allgatherv: "pihppphh",
  Isend: "aihiihp",
  Irecv: "aihiihp",
  Waitall: "ipa",
  Get_address: "pp",
  Type_create_hvector: "iiahp",
  Type_create_struct: "ipppp",
  Type_commit: "p",
  Type_free: "p",
  Finalize: "",
} as const;

type Calls = Readonly<Record<keyof typeof SIGNATURES, ReturnType<Library["bind"]>>>;

export class Mpi {
  readonly rank: number;
  readonly size: number;
  readonly #library: Library;
  readonly #calls: Calls;
  /** The datatypes of parcels that are not yet discarded. MPICH warns of any that are left at the end. */
  readonly #live = new Set<Handle>();

  constructor(launcher: Launcher) {
    const library = loadLibrary(launcher);
    const bound = Object.entries(SIGNATURES).map(([name, signature]) => [name, library.bind(name, signature)]);
    const calls: Calls = Object.fromEntries(bound);
    this.#library = library;
    this.#calls = calls;
    calls.Init_thread(0, 0, THREAD_FUNNELED, new Int32Array(1));
    [this.rank, this.size] = [calls.Comm_rank, calls.Comm_size].map((ask) => {
      const answer = new Int32Array(1);
      ask(library.constants.world, answer);
      return answer[0];
    });
    if (this.rank === launcher.rank && this.size === (launcher.size ?? this.size)) return;
    throw new ResourceError(
      `this is a rank of a parallel job (${launcher.sign}), but ${library.family} finds ${this.size}: the launcher is not one that it knows.`,
      `Use that MPI's own mpirun, give srun the right --mpi, or set MODEFLOW_MPI to the path of the right libmpi. ${ALONE_REMEDY}`,
    );
  }

  /** Of numbers that are not NaN. */
  maxima(values: Float64Array, result: Float64Array): void {
    const { double, max, world } = this.#library.constants;
    requireCount(values.length);
    this.#calls.Allreduce(values, result, values.length, double, max, world);
  }

  /** Added once and then sent round, since an all-reduce need not give every rank the same bits. */
  sums(values: Float64Array): Float64Array {
    const { double, sum, world } = this.#library.constants;
    requireCount(values.length);
    const result = new Float64Array(values.length);
    this.#calls.Reduce(values, result, values.length, double, sum, 0, world);
    this.#calls.Bcast(result, result.length, double, 0, world);
    return result;
  }

  broadcast(bytes: Buffer | undefined, root: number): Buffer {
    const { byte, world } = this.#library.constants;
    const length = Float64Array.of(bytes?.length ?? 0);
    this.#calls.Bcast(length, length.byteLength, byte, root, world);
    requireCount(length[0]);
    const result = bytes ?? Buffer.allocUnsafeSlow(length[0]);
    this.#calls.Bcast(result, result.length, byte, root, world);
    return result;
  }

  gather(bytes: Buffer): Buffer[] {
    const { byte, world } = this.#library.constants;
    const exact = new Float64Array(this.size);
    this.#calls.Allgather(Float64Array.of(bytes.length), 8, byte, exact, 8, byte, world);
    requireCount(exact.reduce((sum, length) => sum + length));
    const lengths = Int32Array.from(exact);
    let end = 0;
    const starts = lengths.map((length) => {
      end += length;
      return end - length;
    });
    const all = Buffer.allocUnsafeSlow(end);
    this.#calls.Allgatherv(bytes, bytes.length, byte, all, lengths, starts, byte, world);
    return Array.from(starts, (start, rank) => all.subarray(start, start + lengths[rank]));
  }

  /** Valid while the regions' arrays are, and until `discard`. */
  parcel(rank: number, regions: readonly Region[]): Parcel {
    const { Get_address, Type_create_hvector, Type_create_struct, Type_commit } = this.#calls;
    const { handles, constants } = this.#library;
    const [types, made] = [handles(regions.length), handles(1)];
    const lengths = new Int32Array(regions.length);
    const addresses = new BigInt64Array(regions.length);
    const temporary: Handle[] = [];
    for (const [i, { values, offset, length, steps }] of regions.entries()) {
      Get_address(values.subarray(offset), addresses.subarray(i));
      let [type, count] = [constants.double, length];
      for (const [repeats, stride] of steps) {
        Type_create_hvector(repeats, count, 8 * stride, type, made);
        [type, count] = [made[0], 1];
        temporary.push(type);
      }
      types[i] = type;
      lengths[i] = count;
    }
    Type_create_struct(regions.length, lengths, addresses, types, made);
    Type_commit(made);
    for (const type of temporary) this.#free(type);
    this.#live.add(made[0]);
    return { rank, type: made[0] };
  }

  discard({ type }: Parcel): void {
    if (this.#live.delete(type)) this.#free(type);
  }

  #free(type: Handle): void {
    const handle = this.#library.handles(1);
    handle[0] = type;
    this.#calls.Type_free(handle);
  }

  /** It allocates nothing when it is used, which may be thousands of times a second. */
  traffic(call: "Isend" | "Irecv", parcels: readonly Parcel[], tag = 0): Traffic {
    const { [call]: post, Waitall } = this.#calls;
    const { handles, constants } = this.#library;
    const requests = handles(parcels.length);
    const places = parcels.map((_, i) => requests.subarray(i));
    return {
      start() {
        for (let i = 0; i < parcels.length; i++)
          post(BOTTOM, 1, parcels[i].type, parcels[i].rank, tag, constants.world, places[i]);
      },
      wait() {
        if (parcels.length > 0) Waitall(parcels.length, requests, constants.noStatuses);
      },
    };
  }

  /** `meanwhile` runs when all is on its way. */
  exchange(outgoing: readonly Parcel[], incoming: readonly Parcel[], meanwhile?: () => void): void {
    const both = [this.traffic("Irecv", incoming), this.traffic("Isend", outgoing)];
    for (const traffic of both) traffic.start();
    meanwhile?.();
    for (const traffic of both) traffic.wait();
  }

  finalize(): void {
    for (const type of this.#live) this.#free(type);
    this.#live.clear();
    this.#calls.Finalize();
  }
}
