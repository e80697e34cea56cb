import { last } from "rxjs";
import { flow, globals, timeAdvance, UsageError } from "../../index.js";
import { deviation, indicesOf } from "./brute-force.js";
import { collect, columnsOf } from "./estimator.js";

const FIELDS = {
  fluid: ["u"],
  scalar: ["u", "theta"],
  mhd: ["u", "b"],
  convection: ["u", "theta"],
  magnetoconvection: ["u", "b", "theta"],
};

/** The options with every evolving field made random, and with energy up to the last retained mode. */
export function stirred(options, energy = 0.5) {
  const fields = FIELDS[options.model ?? "fluid"].filter((name) => name !== "theta" || options.prandtl !== 0);
  return { ...options, random: Object.fromEntries(fields.map((name) => [name, { spectrum: "1/k", energy }])) };
}

/** Every model in two and three dimensions, on odd, prime and unequal grids and boxes, with unequal coefficients. */
export const SAMPLES = Object.entries({
  fluid: { viscosity: 0.03, hyperviscosity: 1e-4 },
  scalar: { model: "scalar", viscosity: 0.03, diffusivity: 0.05, hyperdiffusivity: 1e-5, hyperOrder: 3 },
  mhd: { model: "mhd", viscosity: 0.03, resistivity: 0.02, hyperresistivity: 2e-4 },
  "mhd on a mean field": { model: "mhd", viscosity: 0.03, resistivity: 0.02, meanField: [0.4, -0.7, 0.3] },
  convection: { model: "convection", prandtl: 0.7, r: 3, scaling: "free-fall-small-prandtl" },
  "zero Prandtl number": { model: "convection", prandtl: 0, rayleigh: 40 },
  magnetoconvection: {
    ...{ model: "magnetoconvection", prandtl: 2, r: 5, scaling: "free-fall" },
    ...{ resistivity: 0.02, meanField: [0, 0.5, -0.2] },
  },
}).flatMap(([name, options], seed) =>
  [
    { grid: [11, 14], box: [2.5, 4.1] },
    { grid: [7, 8, 10], box: [2.9, 3.7, 5.3] },
  ].map(({ grid, box }) => ({
    name: `${name}, ${grid.length}-D`,
    options: stirred({ ...options, grid, box, seed, meanField: options.meanField?.slice(0, grid.length) }),
  })),
);

export const lastOf = async (stream, options) => (await collect(stream.pipe(last()), options))[0];

export const initial = (options) => lastOf(flow(options));

export const evolved = (options, stepping, run) => lastOf(flow(options).pipe(timeAdvance(stepping)), run);

/** The rows of all the tables of a stream. */
export async function rowsOf(stream, options) {
  return (await collect(stream, options)).flatMap((table) => {
    const columns = Object.entries(columnsOf(table));
    return columns[0][1].map((_, row) => Object.fromEntries(columns.map(([name, values]) => [name, values[row]])));
  });
}

export const history = (options, stepping) => rowsOf(flow(options).pipe(timeAdvance(stepping), globals()));

/** A stream's last value, and the warnings of its run. */
export async function withWarnings(stream) {
  const warnings = [];
  const value = await lastOf(stream, { onMessage: ({ level, text }) => level === "warning" && warnings.push(text) });
  return { value, warnings };
}

/** f(x, y, z) at a frame's grid points, row by row. */
export function sampled({ shape, coordinates }, f) {
  return indicesOf(shape).map((index) => f(...index.map((j, axis) => coordinates[axis][j])));
}

/** The largest difference between some of a frame's fields and functions of x, y and z, over the largest value. */
export function errorFrom(frame, exact) {
  const found = Object.keys(exact).flatMap((name) => [...frame.grid(name)]);
  const expected = Object.values(exact).flatMap((f) => sampled(frame, f));
  return deviation(found, expected);
}

/** The modes of all of a frame's fields, as one list. */
export const stateOf = (frame) => frame.names.flatMap((name) => [...frame.modes(name)]);

/** Asserts that numbers, or lists of them, agree to within `tolerance` times the largest expected one, or `scale`. */
export function assertClose(t, found, expected, label = "", { tolerance = 1e-12, scale = 0 } = {}) {
  const [a, b] = [found, expected].map((values) => (typeof values === "object" ? [...values] : [values]));
  const error = deviation([...a, scale], [...b, scale]);
  t.true(error <= tolerance, `${label}: off by ${error}; found ${a.slice(0, 6)}, expected ${b.slice(0, 6)}`);
}

/** Asserts that each stream fails, as it is made or run, with an explained error that matches its pattern. */
export async function assertRefusals(t, cases, instanceOf = UsageError) {
  for (const [make, message] of cases) {
    await t.throwsAsync(async () => collect(await make()), { instanceOf, message }, `${message}`);
  }
}
