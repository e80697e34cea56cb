import test from "ava";
import { createKernelMemory, kernelsFor } from "../../../numerics/kernels/kernels.js";
import { createRows, multiplyRows } from "../../../numerics/linear/sparse-rows.js";
import { MatrixReader, storedBytes, storeRows } from "../../../numerics/linear/stored-rows.js";

for (const complex of [false, true]) {
  test(`a stored ${complex ? "complex" : "real"} matrix with empty rows is read back, and multiplies as it should`, (t) => {
    const ends = [0, 1, 3, 3, 6, 10, 15, 21, 21];
    const rows = createRows(ends.length, 21, complex);
    rows.ends.set(ends);
    rows.columns.set(rows.columns.map((_, i) => (4 * i) % ends.length));
    rows.values.set(rows.values.map((_, i) => i - 7.5));
    const memory = createKernelMemory(4096);
    const [x, y] = [0, 1].map((i) => new Float64Array(memory.buffer, storedBytes(rows) + 256 * i, 2 * ends.length));
    x.set(x.map((_, i) => i + 1));
    y.fill(Number.NaN);
    storeRows(memory.buffer, 0, rows);
    t.deepEqual(new MatrixReader().read(memory.buffer, 0), rows);
    kernelsFor(memory).multiplySparse(0, x.byteOffset, y.byteOffset);
    const expected = new Float64Array(y.length);
    multiplyRows(rows, x, expected);
    t.deepEqual([...y], [...expected]);
  });
}
