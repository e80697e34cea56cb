import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { InputError, messageOf } from "../errors.js";

/** The remedy for a file that is cut short or garbled. */
export const COPY_AGAIN = "Compare the file's size with the original, and copy it again.";

/** A file as it was when it was first opened. */
export interface FileVersion {
  readonly path: string;
  readonly size: number;
  readonly modified: number;
}

function reading<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    throw new InputError(`${path} cannot be read (${messageOf(cause)}).`, "Check the path and its permissions.", {
      cause,
    });
  }
}

/** What is at a path, or undefined if nothing is. */
export function statOf(path: string): Stats | undefined {
  return reading(path, () => {
    try {
      return statSync(path);
    } catch (error) {
      const code = error instanceof Error && "code" in error ? error.code : undefined;
      if (code === "ENOENT" || code === "ENOTDIR") return undefined;
      throw error;
    }
  });
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;

/** An open file, read synchronously at any offset into one reused buffer. */
export class BinaryFile {
  readonly path: string;
  readonly size: number;
  readonly version: FileVersion;
  readonly #descriptor: number;
  #buffer = new ArrayBuffer(0);

  /** Given an earlier version of the file, refuses one that has changed since. */
  constructor(source: string | FileVersion) {
    const path = typeof source === "string" ? source : source.path;
    this.#descriptor = reading(path, () => openSync(path, "r"));
    const { size, mtimeMs } = fstatSync(this.#descriptor);
    this.path = path;
    this.size = size;
    this.version = { path, size, modified: mtimeMs };
    if (typeof source !== "string" && (source.size !== size || source.modified !== mtimeMs)) {
      this.close();
      throw this.#changed();
    }
  }

  /** Bytes that the file is known to hold. The view starts its buffer, and is valid until the next read. */
  read(offset: number, length: number): DataView {
    if (length > this.#buffer.byteLength) this.#buffer = new ArrayBuffer(length);
    const view = new DataView(this.#buffer, 0, length);
    for (let done = 0; done < length; ) {
      const more = reading(this.path, () => readSync(this.#descriptor, view, done, length - done, offset + done));
      if (more === 0) throw this.#changed();
      done += more;
    }
    return view;
  }

  /** A copy of the bytes at an offset, or of as many as there are. */
  peek(offset: number, length: number): Buffer {
    const view = this.read(offset, Math.max(0, Math.min(length, this.size - offset)));
    return Buffer.from(view.buffer.slice(0, view.byteLength));
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #changed(): InputError {
    return new InputError(
      `${this.path} changed while it was being read.`,
      "Wait until the program that writes it is done, and run again.",
    );
  }
}

export function withFile<T>(source: string | FileVersion, use: (file: BinaryFile) => T): T {
  const file = new BinaryFile(source);
  try {
    return use(file);
  } finally {
    file.close();
  }
}
