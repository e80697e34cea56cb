// Finds the system's MPI library, and the constants of its binary interface.
import { createRequire } from "node:module";
import { messageOf, ResourceError } from "../../schemas/errors.js";
import type { Family, Launcher } from "./launcher.js";
import { guardHeapFromUcx } from "./ucx-guard.js";

/** Open MPI's are addresses, and MPICH's are 32-bit integers. */
export type Handle = number | bigint;
export type Argument = Handle | ArrayBufferView;

/** What is used of koffi, which need not be installed. */
interface Koffi {
  load(path: string | null, options?: { global: boolean }): Loaded;
  address(pointer: unknown): bigint;
}

export interface Loaded {
  func(name: string, result: string, parameters: readonly string[]): (...values: (Argument | string)[]) => number;
  symbol(name: string, type: string): unknown;
}

export interface Library {
  readonly family: Family;
  readonly constants: Readonly<Record<"world" | "byte" | "double" | "sum" | "max" | "noStatuses", Handle>>;
  /** `signature` has a letter for each parameter: i for int, h for a handle, a for an address or offset, p for an array. */
  bind(name: string, signature: string): (...values: Argument[]) => void;
  handles(count: number): Int32Array | BigUint64Array;
}

const NAMES: Readonly<Record<Family, readonly string[]>> = {
  "Open MPI": ["libmpi.so.40", "libmpi.40.dylib"],
  MPICH: ["libmpi.so.12", "libmpich.so.12", "libmpi_gnu.so.12", "libmpi_cray.so.12", "libmpi.12.dylib"],
};

/** From mpi.h, under the MPICH ABI compatibility initiative. */
const MPICH = {
  world: 0x44000000,
  byte: 0x4c00010d,
  double: 0x4c00080b,
  sum: 0x58000003,
  max: 0x58000001,
  noStatuses: 1,
};

export const ALONE_REMEDY = "To run independent copies on purpose, set MODEFLOW_MPI=none.";

const refusal = ({ sign }: Launcher, cause: string, remedy: string) =>
  new ResourceError(`this is a rank of a parallel job (${sign}), but ${cause}.`, `${remedy} ${ALONE_REMEDY}`);

function loadKoffi(launcher: Launcher): Koffi {
  try {
    return createRequire(import.meta.url)("koffi");
  } catch (error) {
    const cause = `the package koffi, which calls MPI, cannot be loaded (${messageOf(error).split("\n")[0]})`;
    throw refusal(launcher, cause, "Install Modeflow with its optional dependencies.");
  }
}

function describe(koffi: Koffi, loaded: Loaded): Library {
  const version = Buffer.alloc(2 ** 14);
  loaded.func("MPI_Get_library_version", "int", ["void *", "void *"])(version, new Int32Array(1));
  const isOpen = /Open MPI|Spectrum MPI/.test(version.toString("latin1"));
  if (!isOpen && !/MPICH|Intel|MVAPICH/i.test(version.toString("latin1"))) {
    throw new Error("it is neither Open MPI nor of the MPICH family");
  }
  const at = (name: string) => koffi.address(loaded.symbol(`ompi_mpi_${name}`, "char"));
  const types: Readonly<Record<string, string>> = {
    i: "int",
    h: isOpen ? "uintptr_t" : "int",
    a: "intptr_t",
    p: "void *",
  };
  return {
    family: isOpen ? "Open MPI" : "MPICH",
    constants: isOpen
      ? {
          world: at("comm_world"),
          byte: at("byte"),
          double: at("double"),
          sum: at("op_sum"),
          max: at("op_max"),
          noStatuses: 0,
        }
      : MPICH,
    // By default MPI ends the job on any error, so a status needs no check.
    bind: (name, signature) =>
      loaded.func(
        `MPI_${name}`,
        "int",
        Array.from(signature, (letter) => types[letter]),
      ),
    handles: (count) => new (isOpen ? BigUint64Array : Int32Array)(count),
  };
}

/**
 * koffi unloads a library as Node ends, but Open MPI may have diverted `munmap` into itself, and Node's next call would
 * crash. A reference that is never given back prevents that.
 */
function keepLoaded(koffi: Koffi, name: string): void {
  const RTLD_LAZY = 1;
  koffi.load(null).func("dlopen", "void *", ["str", "int"])(name, RTLD_LAZY);
}

/** MODEFLOW_MPI names the library. Without it, those of the launcher's family are tried first. */
export function loadLibrary(launcher: Launcher): Library {
  const koffi = loadKoffi(launcher);
  guardHeapFromUcx(koffi.load(null));
  const named = process.env.MODEFLOW_MPI;
  const reasons: string[] = [];
  for (const name of named ? [named] : new Set([...NAMES[launcher.family], ...Object.values(NAMES).flat()])) {
    try {
      // Open MPI's plug-ins look for its symbols among the global ones.
      const library = describe(koffi, koffi.load(name, { global: true }));
      keepLoaded(koffi, name);
      return library;
    } catch (error) {
      reasons.push(`${name}: ${messageOf(error)}`);
    }
  }
  throw refusal(
    launcher,
    `no MPI library can be used (${reasons[0]})`,
    "Load the MPI module that the launcher belongs to, or set MODEFLOW_MPI to the path of its libmpi.",
  );
}
