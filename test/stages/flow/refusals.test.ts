import test from "ava";
import { of } from "rxjs";
import {
  addTendency,
  createFrame,
  flow,
  flowFrom,
  flux,
  forcing,
  globals,
  nonlinearTerm,
  probe,
  spectrum,
  UsageError,
} from "../../../index.js";
import { assertRefusals, initial } from "../../support/flows.js";

const WALLED = { model: "convection", r: 1 };
const [ONE, ZERO] = [
  [1, 0],
  [0, 0],
];

function assertRefusedAtOnce(t, make, cases) {
  for (const [options, message] of cases)
    t.throws(() => make(options), { instanceOf: UsageError, message }, `${message}`);
}

const flowWith = (options) => flow({ grid: [8, 8], ...options });

test("wrong parameters are refused before the run", (t) => {
  assertRefusedAtOnce(t, flowWith, [
    [{ viscosity: -0.1 }, /^flow: option viscosity is -0.1.\n.*at least 0/],
    [{ viscosity: Number.NaN }, /viscosity is NaN/],
    [{ grid: undefined }, /grid is missing/],
    [{ grid: [8] }, /at least 2 values/],
    [{ box: [1, 2, 3] }, /box has 3 sides, and grid has 2/],
    [{ model: "mdh" }, /Did you mean "mhd"/],
    [{ resistivity: 1 }, /the model fluid has no resistivity/],
    [{ r: 2 }, /the model fluid has no Rayleigh number/],
    [{ model: "convection" }, /needs a Rayleigh number/],
    [{ ...WALLED, rayleigh: 5 }, /both r and rayleigh/],
    [{ ...WALLED, viscosity: 1 }, /prandtl, rayleigh and scaling set it/],
    [{ ...WALLED, prandtl: 0, scaling: "thermal" }, /thermal has no meaning at zero Prandtl/],
    [{ ...WALLED, r: 0, scaling: "free-fall" }, /Rayleigh number above 0/],
    [{ model: "mhd", meanField: [0, 0, 1] }, /meanField has 3 components/],
    [{ ...WALLED, model: "magnetoconvection", meanField: [1, 0] }, /no field may cross the walls/],
  ]);
});

test("wrong modes are refused before the run", (t) => {
  assertRefusedAtOnce(t, ([options, ...modes]) => flowWith({ ...options, modes }), [
    [[{}, { k: [3, 0], u: [ZERO, ONE] }], /mode \[3, 0\] lies outside.*\n.*Along x they run from -2 to 2/],
    [[{ dealias: "none" }, { k: [0, 4], u: [ONE, ZERO] }], /Along y they run from -3 to 3/],
    [[WALLED, { k: [-1, 1], theta: ONE }], /Along x they run from 0 to 5/],
    [[{}, { k: [1, 1], u: [ONE, ONE] }], /mode \[1, 1\] is not divergence-free/],
    [[WALLED, { k: [1, 0], u: [ONE, ZERO] }], /not divergence-free/],
    [[{}, { k: [1, 1, 1], u: [ONE] }], /has 3 wavenumbers/],
    [[{}, { k: [1, 1], u: [ONE, ONE, ONE] }], /has 3 amplitudes of u/],
    [[{}, { k: [1, 0], u: [ZERO, null] }], /more of u open than incompressibility can fix/],
    [[{}, { k: [1, 1], u: [ONE] }, { k: [-1, -1], u: [ONE] }], /gives u twice/],
    [[{}, { k: [1, 1], b: [ONE] }], /gives b, but the model has none/],
    [[{}, { k: [1, 1], u: [ONE], vorticity: ONE }], /needs three dimensions/],
    [[WALLED, { k: [0, 1], theta: ONE }], /theta, which is a sine series/],
    [[WALLED, { k: [2, 0], theta: [1, 1] }], /theta must be real/],
    [
      [
        { ...WALLED, prandtl: 0 },
        { k: [1, 1], theta: ONE },
      ],
      /follows from ux/,
    ],
  ]);
});

test("other wrong initial states are refused before the run", (t) => {
  assertRefusedAtOnce(t, flowWith, [
    [{ preset: "abc" }, /abc needs three dimensions/],
    [{ preset: "orszag-tang" }, /needs a model with a magnetic field/],
    [{ ...WALLED, grid: 8, preset: "abc" }, /needs a periodic box/],
    [{ grid: [3, 8], preset: "taylor-green" }, /needs a finer grid/],
    [{ lorenz: { w: 1 } }, /Lorenz modes need walls/],
    [{ expressions: { uz: "1" } }, /no field "uz".\n.*It evolves ux and uy/],
    [{ expressions: { ux: "sin(z)" } }, /unknown name "z"/],
    [{ random: { b: { spectrum: "1" } } }, /fluid does not evolve b/],
    [{ random: { u: { spectrum: "x" } } }, /unknown name "x"/],
  ]);
});

test("values that cannot be a field are refused before the first frame", (t) =>
  assertRefusals(t, [
    [() => flowWith({ expressions: { ux: "1/y" } }), /ux = 1\/y is Infinity at x = 0, y = 0/],
    [() => flowWith({ random: { u: { spectrum: "2 - k" } } }), /is -0.5 at k = 2.5/],
    [() => flowWith({ random: { u: { spectrum: "k > 50" } } }), /0 in every shell/],
  ]));

test("frames that are no flow's are refused", (t) => {
  const own = (shape, name = "ux") => of(createFrame({ shape, fields: { [name]: new Float64Array(16) } }));
  return assertRefusals(t, [
    [() => own([4, 4]).pipe(globals()), /^globals: it takes the frames of a flow/],
    [() => own([4, 4], "density").pipe(flowFrom()), /has the fields density.\n.*takes ux and uy/],
    [() => own([16]).pipe(flowFrom()), /one axis/],
    [() => own([4, 4]).pipe(flowFrom({ grid: [8, 8] })), /put resample first/],
    [() => own([4, 4]).pipe(flowFrom({ box: 1 })), /keeps its box/],
    [() => flowWith({}).pipe(flowFrom(WALLED)), /keeps its box and its walls/],
  ]);
});

test("wrong forces and diagnostics are refused", async (t) => {
  assertRefusedAtOnce(t, forcing, [
    [{}, /no force is given/],
    [{ modes: [], expressions: {} }, /no force is given/],
    [{ rate: 1 }, /band is missing/],
    [{ rate: 1, band: [3, 2] }, /band is \[3, 2\]/],
    [{ rate: 1, band: [1, 2], seed: 3 }, /seed has no effect without amplitude/],
    [{ expressions: { ux: 1 }, field: "b" }, /field has no effect/],
  ]);
  assertRefusedAtOnce(t, probe, [[{}, /neither modes nor points/]]);
  assertRefusedAtOnce(t, flux, [[{ radii: [2, 1] }, /rising order/]]);
  const through =
    (...stages) =>
    () =>
      flowWith({}).pipe(...stages);
  const wide = () => flowWith({ ...WALLED, grid: [4, 32], box: [1, 9.3] });
  await assertRefusals(t, [
    [through(forcing({ rate: 1, band: [5, 6] })), /no retained mode has 5 ≤ \|K\| ≤ 6.\n.*from 1.000 to 2.828/],
    [through(forcing({ amplitude: 1, band: [1, 2], field: "theta" })), /does not evolve theta/],
    [() => wide().pipe(forcing({ amplitude: 1, band: [0, 3] })), /u has no mode in the band/],
    [through(nonlinearTerm(), nonlinearTerm()), /a second would double it/],
    [through(probe({ modes: [[5, 0]] })), /mode \[5, 0\] lies outside the grid/],
    [through(probe({ points: [[0, 0, 0]] })), /has 3 entries/],
    [() => wide().pipe(probe({ points: [[1.5, 0]] })), /Along x give from 0 to 1/],
    [through(spectrum({ dk: 1e-9 })), /physical wavenumber/],
  ]);
});

test("addTendency refuses values that do not fit the frame", async (t) => {
  const frame = await initial({ grid: [4, 4] });
  t.throws(() => addTendency({ grid: {} }), { message: /takes a frame, but was given.*not a stage/s });
  assertRefusedAtOnce(t, (added) => addTendency(frame, added), [
    [{ ux: [1] }, /^addTendency: it has no option "ux"/],
    [undefined, /Give \{grid/],
    [{ grid: { ux: [1, 2] } }, /ux has 2 values.\n.*Give 16, as frame.grid does/],
    [{ modes: { ux: frame.grid("ux") } }, /Give 24, as frame.modes does/],
    [{ grid: { uz: frame.grid("ux") } }, /no field "uz"/],
  ]);
});
