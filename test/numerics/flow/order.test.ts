import test from "ava";
import { forcing, nonlinearTerm } from "../../../index.js";
import { SCHEMES } from "../../../numerics/flow/schemes.js";
import { deviation } from "../../support/brute-force.js";
import { errorFrom, evolved, stateOf, stirred } from "../../support/flows.js";

const { PI, sin, cos } = Math;

const ORDERS = { euler: 1, rk2: 2, rk4: 4 };

/** Flows that are given, and the forces that make them solutions. */
const MANUFACTURED = {
  "in a periodic box": {
    options: { grid: [8, 8], viscosity: 0.1, expressions: { ux: "sin(y)" } },
    force: {
      ux: "(0.1*cos(t) - sin(t))*sin(y) + sin(2*t)*sin(2*x)*cos(t)*cos(y)",
      uy: "(2*cos(2*t) + 0.4*sin(2*t))*sin(2*x) + 2*cos(t)*sin(y)*sin(2*t)*cos(2*x)",
    },
    exact: (t) => ({ ux: (_, y) => cos(t) * sin(y), uy: (x) => sin(2 * t) * sin(2 * x) }),
  },
  // ν = κ = 0.1, and K² = 2. A single roll's own nonlinear term is a gradient.
  "between walls": {
    options: {
      ...{ model: "convection", grid: [6, 8], box: [PI, 2 * PI], rayleigh: 100, scaling: "free-fall" },
      expressions: { ux: "sin(x)*cos(y)", uy: "-cos(x)*sin(y)" },
    },
    force: {
      ux: "(0.2*cos(t) - sin(t) - sin(2*t))*sin(x)*cos(y)",
      uy: "-(0.2*cos(t) - sin(t))*cos(x)*sin(y)",
      theta: "(2*cos(2*t) + 0.2*sin(2*t) - cos(t))*sin(x)*cos(y) + cos(t)*sin(2*t)*sin(x)*cos(x)",
    },
    exact: (t) => ({
      ux: (x, y) => cos(t) * sin(x) * cos(y),
      uy: (x, y) => -cos(t) * cos(x) * sin(y),
      theta: (x, y) => sin(2 * t) * sin(x) * cos(y),
    }),
  },
};

const UNFORCED = {
  "3-D MHD": { model: "mhd", grid: [7, 8, 9], viscosity: 0.05, resistivity: 0.1 },
  magnetoconvection: { model: "magnetoconvection", grid: [5, 8, 7], box: [3, 5, 4], r: 2, scaling: "free-fall" },
  "convection at zero Prandtl number": { model: "convection", grid: [6, 8], box: [6, 9], prandtl: 0, rayleigh: 1 },
};

function assertOrder(t, scheme, coarse, fine) {
  const order = Math.log2(coarse / fine);
  t.true(Math.abs(order - ORDERS[scheme]) < 0.1, `observed order ${order}, from errors of ${coarse} and ${fine}`);
}

for (const scheme of Object.keys(SCHEMES)) {
  for (const [name, { options, force, exact }] of Object.entries(MANUFACTURED)) {
    test(`${scheme} has its order under a force that depends on time, ${name}`, async (t) => {
      const terms = [nonlinearTerm(), forcing({ expressions: force })];
      const errorAt = async (dt) => errorFrom(await evolved(options, { scheme, dt, until: 1, terms }), exact(1));
      assertOrder(t, scheme, await errorAt(1 / 20), await errorAt(1 / 40));
    });
  }

  for (const [name, options] of Object.entries(UNFORCED)) {
    test(`${scheme} has its order in ${name}`, async (t) => {
      const stateAt = async (dt) => stateOf(await evolved(stirred(options), { scheme, dt, until: 0.2 }));
      const [coarse, middle, fine] = [await stateAt(0.02), await stateAt(0.01), await stateAt(0.005)];
      assertOrder(t, scheme, deviation(coarse, middle), deviation(middle, fine));
    });
  }

  test(`${scheme} keeps its order when steps are trimmed`, async (t) => {
    const { options, force, exact } = MANUFACTURED["in a periodic box"];
    const terms = [nonlinearTerm(), forcing({ expressions: force })];
    const errorAt = async (dt) =>
      errorFrom(await evolved(options, { scheme, dt, landOn: 2.5 * dt, until: 1, terms }), exact(1));
    assertOrder(t, scheme, await errorAt(1 / 20), await errorAt(1 / 40));
  });
}
