// The options of `flow`, and how they become a model's parameters.
import * as z from "zod";
import { PRESETS } from "../../numerics/flow/initial/presets.js";
import { CRITICAL_RAYLEIGH, type FieldName, type FlowParameters, MODELS, SCALINGS } from "../../numerics/flow/model.js";
import { DEALIAS_RULES } from "../../numerics/flow/space.js";
import { UsageError } from "../../schemas/errors.js";
import { choice, expressionOption, keysOf } from "../options.js";

const complex = z.tuple([z.number(), z.number()]).readonly();
const amplitudes = z.array(complex.nullable()).min(1).max(3).readonly().optional();

export const modesOption = z
  .array(
    z.strictObject({
      k: z.array(z.int()).min(2).max(3).readonly(),
      u: amplitudes,
      b: amplitudes,
      theta: complex.optional(),
      vorticity: complex.optional(),
      current: complex.optional(),
    }),
  )
  .readonly();

export const expressionsOption = z.record(z.string(), z.union([expressionOption, z.number()]));

const perAxis = (number: z.ZodNumber) => z.union([number, z.array(number).min(2).max(3).readonly()]);
const coefficient = (description: string) => z.number().min(0).optional().describe(description);
const randomField = z.strictObject({ spectrum: expressionOption, energy: z.number().min(0).optional() }).optional();

export const FlowOptions = z.strictObject({
  model: choice(keysOf(MODELS)).optional().describe("The equations. Default: fluid."),
  grid: perAxis(
    z
      .int()
      .min(1)
      .max(2 ** 16),
  )
    .optional()
    .describe("The points along x and y, or x, y and z. One number is a cube."),
  box: perAxis(z.number().positive()).optional().describe("The sides. Default: 2π, and between walls 1 × 2√2 × 2√2."),
  dealias: choice(DEALIAS_RULES).optional().describe("Which modes are retained. Default: two-thirds."),
  viscosity: coefficient("ν, in a periodic box. Default: 0."),
  diffusivity: coefficient("κ, of a passive scalar. Default: ν."),
  resistivity: coefficient("η, the magnetic diffusivity. Default: ν."),
  hyperviscosity: coefficient("Adds this times K^(2 hyperOrder) to the damping of u."),
  hyperdiffusivity: coefficient("The same for theta."),
  hyperresistivity: coefficient("The same for b."),
  hyperOrder: z.int().min(1).max(16).optional().describe("The power of the Laplacian in those three. Default: 2."),
  meanField: z
    .array(z.number())
    .min(2)
    .max(3)
    .readonly()
    .optional()
    .describe("A uniform magnetic field, in velocity units."),
  prandtl: coefficient("The Prandtl number of convection. Default: 1."),
  rayleigh: coefficient("The Rayleigh number."),
  r: coefficient("Instead, the Rayleigh number over its critical value, 27π⁴/4."),
  scaling: choice(keysOf(SCALINGS))
    .optional()
    .describe("The units of convection. Default: thermal, or viscous if prandtl is 0."),
  modes: modesOption.optional().describe("Initial modes, such as {k: [2, 1], u: [[2, 3], [-4, -6]], theta: [1, 0]}."),
  preset: choice(keysOf(PRESETS)).optional().describe("A named initial state."),
  lorenz: z
    .strictObject({ w: z.number(), theta1: z.number().default(0), theta2: z.number().default(0) })
    .optional()
    .describe("The three Lorenz modes of convection: {w, theta1, theta2}."),
  expressions: expressionsOption
    .optional()
    .describe("Initial components as expressions in x, y and z, such as {ux: sin(y)}."),
  random: z
    .strictObject({ u: randomField, b: randomField, theta: randomField })
    .optional()
    .describe("Random initial fields, such as {u: {spectrum: k**4*exp(-k**2/8), energy: 0.5}}."),
  seed: z.int().default(1).describe("Selects the random fields."),
  time: z
    .number()
    .optional()
    .describe("Starts the clock at this time and iteration 0. Default: 0, or the upstream frame's."),
});
export type FlowOptions = z.output<typeof FlowOptions>;

type Needs = readonly [field: FieldName, walls?: boolean];

/** For each coefficient, the field that it belongs to, and whether the model must have walls or lack them. */
const COEFFICIENTS = {
  viscosity: ["u", false],
  diffusivity: ["theta", false],
  resistivity: ["b"],
  prandtl: ["theta", true],
  rayleigh: ["theta", true],
  scaling: ["theta", true],
  hyperviscosity: ["u"],
  hyperdiffusivity: ["theta"],
  hyperresistivity: ["b"],
  hyperOrder: ["u"],
  meanField: ["b"],
} as const satisfies Partial<Record<keyof FlowParameters, Needs>>;

type Coefficients = Pick<FlowParameters, keyof typeof COEFFICIENTS>;

function chooseCoefficients(
  options: FlowOptions,
  model: FlowParameters["model"],
  inherited: Coefficients,
): Coefficients {
  const { fields, walls } = MODELS[model];
  if (options.r !== undefined && options.rayleigh !== undefined) {
    throw new UsageError("both r and rayleigh are given.", "Give one: rayleigh is r · 27π⁴/4.");
  }
  const given = { ...options, rayleigh: options.r === undefined ? options.rayleigh : options.r * CRITICAL_RAYLEIGH };
  const entries = keysOf(COEFFICIENTS).flatMap((name) => {
    const [field, needsWalls = walls]: Needs = COEFFICIENTS[name];
    const value = given[name] ?? inherited[name];
    if (fields.some((known) => known === field) && needsWalls === walls)
      return value === undefined ? [] : [[name, value]];
    if (given[name] === undefined) return [];
    throw new UsageError(
      `the model ${model} has no ${name === "rayleigh" ? "Rayleigh number" : name}.`,
      walls && !needsWalls ? "Remove it: prandtl, rayleigh and scaling set it." : "Remove it, or choose another model.",
    );
  });
  return Object.fromEntries(entries);
}

function convective({
  prandtl = 1,
  rayleigh,
  scaling = prandtl === 0 ? "viscous" : "thermal",
  hyperdiffusivity,
}: Coefficients) {
  if (rayleigh === undefined) throw new UsageError("convection needs a Rayleigh number.", "Give rayleigh, or r.");
  if (prandtl === 0 && (scaling !== "viscous" || hyperdiffusivity)) {
    const clash = hyperdiffusivity ? "hyperdiffusivity" : `the scaling ${scaling}`;
    throw new UsageError(
      `${clash} has no meaning at zero Prandtl number.`,
      "Use the scaling viscous, and no hyperdiffusivity.",
    );
  }
  if (rayleigh === 0 && scaling.startsWith("free-fall")) {
    throw new UsageError("free-fall units need a Rayleigh number above 0.", "Use the scaling thermal or viscous.");
  }
  return { prandtl, rayleigh, scaling };
}

function checkMeanField({ meanField, grid, model }: FlowParameters): void {
  if (meanField && meanField.length !== grid.length) {
    throw new UsageError(
      `meanField has ${meanField.length} components, and the grid ${grid.length} axes.`,
      "Give one for each axis.",
    );
  }
  if (meanField?.[0] && MODELS[model].walls) {
    throw new UsageError(
      "meanField has an x component, but no field may cross the walls.",
      "Give a horizontal one, such as [0, 1].",
    );
  }
}

/** The options' own values, else the inherited ones, else the defaults. */
export function resolveParameters(options: FlowOptions, inherited: Partial<FlowParameters> = {}): FlowParameters {
  const {
    model = inherited.model ?? "fluid",
    dealias = inherited.dealias ?? "two-thirds",
    grid: points = inherited.grid,
  } = options;
  const { fields, walls } = MODELS[model];
  if (points === undefined)
    throw new UsageError("option grid is missing.", "Give the points along each axis, such as [64, 64, 64].");
  const sides = options.box ?? inherited.box;
  const axes = typeof sides === "object" ? sides.length : 3;
  const grid = typeof points === "number" ? new Array<number>(axes).fill(points) : points;
  const usual = (axis: number) => (walls ? (axis === 0 ? 1 : 2 * Math.SQRT2) : 2 * Math.PI);
  const box = typeof sides === "object" ? sides : grid.map((_, axis) => sides ?? usual(axis));
  if (box.length !== grid.length) {
    throw new UsageError(`box has ${box.length} sides, and grid has ${grid.length}.`, "Give one side for each axis.");
  }

  const chosen = chooseCoefficients(options, model, inherited);
  const units = walls ? convective(chosen) : undefined;
  const viscosity = units ? SCALINGS[units.scaling](units.prandtl, units.rayleigh).viscosity : (chosen.viscosity ?? 0);
  const has = (name: FieldName) => fields.some((known) => known === name);
  const parameters = {
    ...{ model, grid, box, dealias },
    ...(units ?? { viscosity, ...(has("theta") && { diffusivity: viscosity }) }),
    ...(has("b") && { resistivity: viscosity }),
    ...chosen,
  };
  checkMeanField(parameters);
  return parameters;
}
