// Writes the mass-assignment kernels. A particle is [u, v, w, weight], in cells, and so shifted that its stencil
// starts at cell floor(u), floor(v), floor(w). The mesh has ghost cells beyond each end, so nothing wraps.
import { constant, range, VectorCode } from "./vector-code.js";

/** Where one B-spline weight is: a vector and its lane. */
type Weight = readonly [vector: string, lane: number];

/** The weights of the `order` cells (manual of PowerI4, eqs. 32 to 35, with the 1/6 that eq. 35 lacks), from s = [t, 1 − t]. */
function splineWeights(code: VectorCode, order: number, s: string): Weight[] {
  if (order === 1) return [[constant(1), 0]];
  if (order === 2)
    return [
      [s, 1],
      [s, 0],
    ];
  const square = code.mul(s, s);
  if (order === 3) {
    const outer = code.mul(square, constant(1 / 2));
    const middle = code.add(constant(1 / 2), code.mul(s, code.lanes(s, 1, s, 0)));
    return [
      [outer, 1],
      [middle, 0],
      [outer, 0],
    ];
  }
  const outer = code.mul(square, code.mul(s, constant(1 / 6)));
  const inner = code.add(constant(2 / 3), code.mul(square, code.sub(code.mul(s, constant(1 / 2)), constant(1))));
  return [
    [outer, 1],
    [inner, 0],
    [inner, 1],
    [outer, 0],
  ];
}

function depositOne(order: number): VectorCode {
  const code = new VectorCode();
  const pair = (a: Weight, b: Weight = [constant(0), 0]) => code.lanes(...a, ...b);
  const [uv, w] = ["v128.load(particle)", "v128.load64_splat(particle, 16)"].map((load) => {
    const position = code.add(load, "shifts");
    const floor = code.value(`f64x2.floor(${position})`);
    const t = code.sub(position, floor);
    // Adding 2⁵² leaves a whole number in the low bits of each lane.
    return { cells: code.add(floor, constant(2 ** 52)), t, rest: code.sub(constant(1), t) };
  });
  const axes = [
    { ...uv, lane: 0 },
    { ...uv, lane: 1 },
    { ...w, lane: 0 },
  ];
  const [i, j, k] = axes.map(({ cells, lane }) => `usize(i32x4.extract_lane(${cells}, ${2 * lane}))`);
  const corner = code.value(`origin + ${i} * planeBytes + ${j} * rowBytes + 8 * ${k}`);
  const [wx, wy, wz] = axes.map(({ t, rest, lane }) => splineWeights(code, order, code.lanes(t, lane, rest, lane)));

  const weight = code.value("v128.load64_splat(particle, 24)");
  const alongZ = range(Math.ceil(order / 2)).map((half) => code.mul(weight, pair(wz[2 * half], wz[2 * half + 1])));
  const rows = wy.map((y) => {
    const both = pair(y, y);
    return alongZ.map((z) => code.mul(both, z));
  });
  wx.forEach((x, a) => {
    const both = pair(x, x);
    rows.forEach((row, b) => {
      const at = code.value(`${corner} + ${a} * planeBytes + ${b} * rowBytes`);
      row.forEach((share, half) => {
        const sum = code.add(`v128.load(${at}, ${16 * half})`, code.mul(both, share));
        code.statement(`v128.store(${at}, ${sum}, ${16 * half});`);
      });
    });
  });
  return code;
}

const ORDERS = [1, 2, 3, 4];
const PARAMETERS = "particle: usize, count: usize, shift: f64, origin: usize, planeBytes: usize, rowBytes: usize";
const ARGUMENTS = "particle, count, shift, origin, planeBytes, rowBytes";

const deposit = (order: number) => `
  function deposit${order}(${PARAMETERS}): void {
    const shifts = f64x2.splat(shift);
    for (const end = particle + 32 * count; particle < end; particle += 32) {\n${depositOne(order)}\n}
  }`;

export const depositSource = (): string => `${ORDERS.map(deposit).join("\n")}
  export function depositRun(order: i32, ${PARAMETERS}): void {
    switch (order) {
      ${ORDERS.map((order) => `case ${order}: deposit${order}(${ARGUMENTS}); break;`).join("\n")}
    }
  }`;
