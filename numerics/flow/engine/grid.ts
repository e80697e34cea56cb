// Between retained modes and the grid, or under MPI this rank's slab of it, on the calling thread: for initial states, output and users' terms.

import { wallPoint } from "../../fft/code/walls.js";
import { realRows } from "../../fft/lines.js";
import { shareOf, whole } from "../../ranks/shares.js";
import { availableCores } from "../../threads/cores.js";
import type { FlowModel } from "../model.js";
import { slotOf } from "./layout.js";
import { countItems, transformAlongX, transformAlongY } from "./passes.js";
import { acquireWorkspace, releaseWorkspace, type Workspace } from "./workspace.js";

interface Plane {
  /** Where its values start in the grid, and their sign. */
  readonly offset: number;
  readonly sign: number;
  readonly rows: readonly Float64Array[];
  alongY(inverse: boolean): void;
  alongZ(inverse: boolean, scale: number): void;
}

function* planesOf(workspace: Workspace, odd: boolean, toGrid: boolean): Generator<Plane> {
  const { grid, walls, scratch, wholeRowStride, plans } = workspace.layout;
  const [nx, ny, nz] = grid;
  const [memory] = workspace.parts;
  const rows = Array.from(
    { length: ny },
    (_, iy) => new Float64Array(memory.buffer, scratch.planes + iy * wholeRowStride, wholeRowStride / 8),
  );
  const alongZ = (inverse: boolean, scale: number) =>
    realRows(nz, wholeRowStride, inverse)(memory, plans[2], scratch.planes, scratch.planes, ny, scratch.buffers, scale);
  const { window } = workspace;
  const slab = shareOf(nx);
  for (const round of window?.rounds ?? [{ ...whole(nx), at: 0 }]) {
    if (toGrid) window?.exchange("in", round, 1, "grid");
    for (let j = round.first; j < round.first + round.count; j++) {
      const [point, flipped] = walls ? wallPoint(j, nx) : [j, false];
      const alongY = (inverse: boolean) =>
        transformAlongY(workspace, point, round.at + j - round.first, 0, 0, scratch.planes, "whole", inverse);
      yield { offset: (j - slab.first) * ny * nz, sign: odd && flipped ? -1 : 1, rows, alongY, alongZ };
    }
    if (!toGrid) window?.exchange("out", round, 1, "grid");
  }
}

function using<Result>(model: FlowModel, use: (workspace: Workspace) => Result): Result {
  const workspace = acquireWorkspace(model, availableCores());
  try {
    return use(workspace);
  } finally {
    releaseWorkspace(model, workspace);
  }
}

export function modesToGrid(model: FlowModel, values: Float64Array, odd: boolean): Float64Array {
  const [nx, ny, nz] = model.space.grid;
  return using(model, (workspace) => {
    const { layout } = workspace;
    const slot = slotOf(layout, "stage", 0);
    workspace.upload(slot, values);
    for (let item = 0; item < countItems(layout).columnBlocks; item++)
      transformAlongX(workspace, item, 0, 0, odd, slot);
    const grid = new Float64Array(shareOf(nx).count * ny * nz);
    for (const { offset, sign, rows, alongY, alongZ } of planesOf(workspace, odd, true)) {
      alongY(true);
      for (const row of rows) row.fill(0, 2 * layout.allCounts[2]);
      alongZ(true, sign);
      for (const [iy, row] of rows.entries()) grid.set(row.subarray(0, nz), offset + iy * nz);
    }
    return grid;
  });
}

/** The retained modes of grid values. */
export function gridToModes(model: FlowModel, grid: Float64Array, odd: boolean): Float64Array {
  const { space } = model;
  const [nx, ny, nz] = space.grid;
  const [cx, , cz] = space.counts;
  return using(model, (workspace) => {
    const { layout, parts } = workspace;
    for (const { offset, sign, rows, alongY, alongZ } of planesOf(workspace, odd, false)) {
      for (const [iy, row] of rows.entries()) row.set(grid.subarray(offset + iy * nz, offset + (iy + 1) * nz));
      alongZ(false, sign / (nx * ny * nz));
      alongY(false);
    }
    for (let item = 0; item < countItems(layout).columnBlocks; item++) transformAlongX(workspace, item, 0, 0, odd);
    const values = space.createArray();
    space.forEachRow((_, ix, iy) => {
      const { buffer } = parts[Math.floor(iy / layout.sheetsPerPart)];
      const address = layout.mixed + ix * layout.planeStride + (iy % layout.sheetsPerPart) * layout.rowStride;
      values.set(new Float64Array(buffer, address, 2 * cz), 2 * (iy * cx + ix) * cz);
    });
    return values;
  });
}
