// Where the rows of one x lie while pass 2 works on them, under MPI in three dimensions. Those of this rank's first part stay
// in `mixed`. The window has the others rank by rank, and within a rank as in its `mixed`, so that a message is one run of
// memory on both sides, which MPI moves without a buffer between.
import { place } from "../../ranks/collectives.js";
import type { Space } from "../space.js";
import type { Layout } from "./layout.js";

/** The row of a field at one ky has the label field · (all ky) + iy, where iy counts the ky of all ranks. */
function labelsOf({ allModes: [, all] }: Space, { fields }: Layout, modes: Int32Array, rows = modes.length): number[] {
  const indices = Array.from({ length: rows }, (_, i) => (modes[i] + all.length) % all.length);
  return Array.from({ length: fields }, (_, field) =>
    indices.map((iy, i) => (i < modes.length ? field * all.length + iy : -1)),
  ).flat();
}

/** The labels of a part's rows in a plane of `mixed`. Spare rows have −1. */
export function mixedRows(space: Space, layout: Layout, part: number): Int32Array {
  const { sheetsPerPart } = layout;
  const modes = space.modes[1].slice(part * sheetsPerPart, (part + 1) * sheetsPerPart);
  return Int32Array.from(labelsOf(space, layout, modes, sheetsPerPart));
}

/** The labels of the rows in a plane of the window. */
export function windowRows(space: Space, layout: Layout): Int32Array {
  const { rank: own, ranks } = place();
  const byRank = Array.from({ length: ranks }, (_, rank) =>
    labelsOf(space, layout, space.modesOf(1, { rank, ranks }).slice(rank === own ? layout.sheetsPerPart : 0)),
  );
  return Int32Array.from(byRank.flat());
}

/** By label, each row's offset in bytes: from the window's plane, or with all bits inverted from that of `mixed`. */
export function rowOffsets(space: Space, layout: Layout): Int32Array {
  const offsets = new Int32Array(layout.fields * layout.allCounts[1]);
  for (const [row, label] of windowRows(space, layout).entries()) offsets[label] = row * layout.rowStride;
  for (const [row, label] of mixedRows(space, layout, 0).entries()) {
    if (label >= 0) offsets[label] = ~(row * layout.rowStride);
  }
  return offsets;
}
