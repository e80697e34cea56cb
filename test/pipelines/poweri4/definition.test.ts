// Where PowerI4 is wrong its output is no guide, so these runs are compared with the manual's sums, term by term.
import test from "ava";
import { writeXyz } from "../../../scripts/catalog-writers.js";
import { uniform } from "../../support/poweri4.js";
import { assertModes, assertRows, enterWorkspace, readModes, readRows, runWith } from "./support.js";

/** The centred B-spline of an order, by its recurrence. */
function spline(order, s) {
  if (order === 1) return s > -0.5 && s <= 0.5 ? 1 : 0;
  const half = order / 2;
  return ((half + s) * spline(order - 1, s + 0.5) + (half - s) * spline(order - 1, s - 0.5)) / (order - 1);
}

/** One axis's factor in a particle's term. The particle is at `u` cells, and the nodes at n − shift. */
function axisFactor(u, m, size, order, shift, sign) {
  const wave = (at, weight) => [Math.cos, Math.sin].map((f) => weight * f((sign * 2 * Math.PI * m * at) / size));
  if (order === 0) return wave(u, 1);
  const angle = (Math.PI * m) / size;
  const window = m === 0 ? 1 : (Math.sin(angle) / angle) ** order;
  const nodes = [-2, -1, 0, 1, 2, 3].map((step) => Math.floor(u) + step - shift);
  return nodes.map((node) => wave(node, spline(order, node - u) / window)).reduce(add);
}

const add = ([a, b], [c, d]) => [a + c, b + d];
const multiply = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const modeVolume = (box) => (2 * Math.PI) ** 3 / (box[0] * box[1] * box[2]);

/** Every entry of the density file, in its order. */
function densityByDefinition(points, { grid, box, order, interlace }) {
  const signed = (size) => Array.from({ length: size }, (_, i) => (i <= size / 2 ? i : i - size));
  const halfX = signed(grid[0]).filter((m) => m >= 0);
  const modes = signed(grid[2]).flatMap((mz) => signed(grid[1]).flatMap((my) => halfX.map((mx) => [mx, my, mz])));
  const shifts = interlace ? [0, 0.5] : [0];
  const sign = interlace || order === 0 ? 1 : -1;
  const term = (point, m, shift) =>
    grid.map((size, i) => axisFactor((point[i] / box[i]) * size, m[i], size, order, shift, sign)).reduce(multiply);
  return modes.map((m) => {
    const sum = shifts.flatMap((shift) => points.map((point) => term(point, m, shift))).reduce(add);
    return { m, delta: sum.map((part) => part / (shifts.length * points.length * modeVolume(box))) };
  });
}

/** The boxes below make |k|² / kF² an exact number, so a mode on an edge is seen to be on it. */
function spectrumByDefinition(density, { grid, box, width, first, axis }) {
  const longest = Math.max(...box);
  const counted = density
    .filter(({ m: [mx, my, mz] }) => (mx || my || mz) > 0)
    .map(({ m, delta }) => {
      const k = m.map((index, i) => (index * longest) / box[i]);
      const squared = k[0] ** 2 + k[1] ** 2 + k[2] ** 2;
      return { k: Math.sqrt(squared), mu2: k[axis - 1] ** 2 / squared, power: Math.hypot(...delta) ** 2 };
    });
  const bins = Math.round(Math.max(...grid.map((size, i) => (size * longest) / box[i] / 2)) / width);
  const legendre = [() => 1, (mu2) => (5 * (3 * mu2 - 1)) / 2, (mu2) => (9 * (35 * mu2 ** 2 - 30 * mu2 + 3)) / 8];
  const rows = Array.from({ length: bins }, (_, bin) => {
    const centre = first + bin * width;
    const inBin = counted.filter(({ k }) => k >= centre - width / 2 && k < centre + width / 2);
    const mean = (f) => inBin.reduce((sum, mode) => sum + f(mode), 0) / inBin.length;
    const poles = legendre.map((weight) => modeVolume(box) * mean(({ mu2, power }) => power * weight(mu2)));
    return [...[centre, mean(({ k }) => k)].map((k) => (2 * Math.PI * k) / longest), ...poles, inBin.length];
  });
  return rows.filter((row) => row.at(-1) > 0);
}

for (const order of [0, 1, 2, 3, 4]) {
  test.serial(`order ${order} follows the manual on any grid, with modes on the bins' edges`, async (t) => {
    await enterWorkspace(t);
    const random = uniform(1000003 * (order + 1));
    const pick = (choices) => choices[Math.floor(random() * choices.length)];
    for (let trial = 0; trial < 6; trial++) {
      const interlace = trial % 2 === 1;
      // With two meshes the Nyquist planes are a convention of PowerI4's: the recorded runs check those.
      const sizes = interlace && order > 0 ? [1, 3, 5, 7, 9] : [1, 2, 3, 4, 5, 6, 8];
      const [grid, box] = [sizes, [25, 50, 100]].map((choices) => [0, 1, 2].map(() => pick(choices)));
      const bins = { width: pick([0.5, 1, 2]), first: pick([0.5, 1, 2]), axis: pick([1, 2, 3]) };
      const entries = { grid, box, order, interlace, ...bins, mode: 1 };
      const points = Array.from({ length: 12 }, () => box.map((side) => Math.fround(side * (7 * random() - 3))));
      const [x, y, z] = [0, 1, 2].map((i) => points.map((point) => point[i]));
      await writeXyz("catalog.xyz", [{ x, y, z }]);
      await runWith(entries);

      const [density, label] = [densityByDefinition(points, entries), JSON.stringify(entries)];
      const deltas = density.flatMap(({ delta }) => delta);
      assertModes(t, readModes("density.bin"), deltas, label);
      assertRows(t, readRows("power.dat").slice(1), spectrumByDefinition(density, entries), 2e-7, label);
    }
  });
}
