// Writes the mass-assignment kernels. A particle is [u, v, w, weight], in cells, and so shifted that its stencil
// starts at cell floor(u), floor(v), floor(w). The mesh has ghost cells beyond each end, so nothing wraps.
// A block of particles first gets a table of weights, two at a time: a deposit that waited for its own would be slower.
import { type Code, type Int, type Vector, ZERO } from "../kernels/code.js";
import { type KernelFamily, kernelFamily } from "../kernels/written.js";
import { RECORD_BYTES } from "./batch.js";

/** The table of so many stays in the first cache. */
const BLOCK_RECORDS = 32;

// A row of the table has a double for each particle: 4 rows of weights along x, 4 along y, and 1 of the stencils' places.
// Along z the weights are in pairs, as they lie in the mesh, so each of the 2 rows is twice as long.
const ROW = 8 * BLOCK_RECORDS;
const [ALONG_X, ALONG_Y, PLACES, ALONG_Z] = [0, 4 * ROW, 8 * ROW, 9 * ROW];
export const TABLE_BYTES = 13 * ROW;

/** The weights of the `order` cells (manual of PowerI4, eqs. 32 to 35, with the 1/6 that eq. 35 lacks), for 0 ≤ t < 1. */
function splineWeights({ add, sub, mul, constant }: Code, order: number, t: Vector): Vector[] {
  const rest = sub(constant(1), t);
  if (order === 1) return [constant(1)];
  if (order === 2) return [rest, t];
  const outer = (s: Vector) => mul(mul(s, s), order === 3 ? constant(1 / 2) : mul(s, constant(1 / 6)));
  if (order === 3) return [outer(rest), add(constant(1 / 2), mul(t, rest)), outer(t)];
  const inner = (s: Vector) => add(constant(2 / 3), mul(mul(s, s), add(constant(-1), mul(s, constant(1 / 2)))));
  return [outer(rest), inner(t), inner(rest), outer(t)];
}

/** A particle's place in the table's rows of doubles, and in those of pairs. */
type Entry = readonly [single: Int, paired: Int];

function tabulatePair(
  code: Code,
  order: number,
  strides: readonly number[],
  records: Int,
  shift: Vector,
  entry: Entry,
) {
  const { add, sub, mul, constant, lanes } = code;
  const [single, paired] = entry;
  const [u, v, w, weight] = [0, 16].flatMap((offset) => {
    const [first, second] = [code.load(records, offset), code.load(records, RECORD_BYTES + offset)];
    return [lanes(first, second, 0), lanes(first, second, 1)];
  });
  // Adding 2⁵² leaves a whole number in the low bits.
  let place = constant(2 ** 52);
  const weightsAt = (given: Vector, axis: number) => {
    const position = add(given, shift);
    const cell = code.apply("floor", position);
    place = add(place, mul(cell, constant(strides[axis])));
    return splineWeights(code, order, sub(position, cell));
  };
  for (const [a, x] of weightsAt(u, 0).entries()) code.store(x, single, ALONG_X + a * ROW);
  for (const [b, y] of weightsAt(v, 1).entries()) code.store(y, single, ALONG_Y + b * ROW);
  const alongZ = weightsAt(w, 2).map((z) => mul(weight, z));
  for (let c = 0; c < order; c += 2) {
    for (const lane of [0, 1] as const)
      code.store(lanes(alongZ[c], alongZ[c + 1] ?? ZERO, lane), paired, ALONG_Z + c * ROW + 16 * lane);
  }
  code.store(place, single, PLACES);
}

function depositOne(code: Code, order: number, strides: readonly number[], origin: Int, [single, paired]: Entry) {
  const { add, mul } = code;
  const corner = code.offset(origin, code.loadInt(single, PLACES));
  const alongZ = Array.from({ length: Math.ceil(order / 2) }, (_, half) => code.load(paired, ALONG_Z + 2 * half * ROW));
  const rows = Array.from({ length: order }, (_, b) => {
    const y = code.loadTwice(single, ALONG_Y + b * ROW);
    return alongZ.map((z) => mul(y, z));
  });
  for (let a = 0; a < order; a++) {
    const x = code.loadTwice(single, ALONG_X + a * ROW);
    for (const [b, row] of rows.entries()) {
      for (const [half, share] of row.entries()) {
        const offset = a * strides[0] + b * strides[1] + 16 * half;
        code.store(add(code.load(corner, offset), mul(x, share)), corner, offset);
      }
    }
  }
}

/**
 * The variant is the order. It takes the addresses of cell (0, 0, 0), of the particles and of the table, and the particles' number
 * and shift. After an odd number it reads one more record, which it does not deposit.
 */
export const depositKernels = (planeBytes: number, rowBytes: number): KernelFamily =>
  kernelFamily("deposit", [planeBytes, rowBytes], (code, order) => {
    const [origin, records, table, count] = code.addresses;
    const shift = code.argument();
    const strides = [planeBytes, rowBytes, 8];
    const entry = (i: Int): Entry => [code.offset(table, i, 8), code.offset(table, i, 16)];
    code.loopInBlocks(count, BLOCK_RECORDS, (first, inBlock) => {
      const block = code.offset(records, first, RECORD_BYTES);
      code.loopTo(inBlock, 2, (i) =>
        tabulatePair(code, order, strides, code.offset(block, i, RECORD_BYTES), shift, entry(i)),
      );
      code.loopTo(inBlock, 1, (i) => depositOne(code, order, strides, origin, entry(i)));
    });
  });
