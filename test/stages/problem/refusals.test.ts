import test from "ava";
import { map, tap } from "rxjs";
import {
  addTendency,
  derive,
  eigenvalues,
  flow,
  forcing,
  ModeflowError,
  nonlinearTerm,
  problem,
  problemFrom,
  solve,
  timeAdvance,
} from "../../../index.js";
import { parseYaml } from "../../../pipelines/file/yaml.js";
import { collect } from "../../support/estimator.js";
import { assertRefusals } from "../../support/flows.js";
import { DRIVEN_WALLS, ivp, SPEEDING, WAVE } from "../../support/initial-value-problems.js";
import { range } from "../../support/matrices.js";
import { chebyshev, compound, fourier, sincos, solution } from "../../support/problems.js";

const WALLS = ["left(u) = 0", "right(u) = 0"];
const LINE = { type: "lbvp", bases: [chebyshev("z", 16)], variables: ["u"], equations: ["dz(dz(u)) = 1", ...WALLS] };
const CHANNEL = { ...LINE, type: "ivp", bases: [fourier("x", 8), chebyshev("z", 8)] };
const BOX = { ...CHANNEL, bases: [sincos("x", 8)], meta: { u: { x: { parity: -1 } } } };
const EVP = { ...CHANNEL, type: "evp", eigenvalue: "s", equations: ["s*u + dz(dz(u)) = 0", ...WALLS] };

const posing = (options) => () => problem({ ...LINE, ...options });
const solving =
  (options, newton = {}) =>
  () =>
    solution({ ...LINE, ...options }, newton);

/** The text above the carets of an error. */
function pointedAt({ problem }) {
  const [text, carets] = problem.split("\n").slice(-2);
  return text.slice(carets.indexOf("^"), carets.length);
}

test("a mistake in an equation is pointed at, with a remedy", (t) => {
  for (const [options, equation, text, message] of [
    [CHANNEL, "dt(u) + u*dx(u) = 0", "u*dx(u)", /nonlinear in u.*Move it to the right side\./s],
    [CHANNEL, "dt(u) - 2*sin(u) = 0", "sin(u)", /nonlinear in u/],
    [CHANNEL, "dt(u) + 1/u = 0", "1/u", /nonlinear in u/],
    [{ ...CHANNEL, substitutions: { "adv(f)": "u*dx(f)" } }, "dt(u) + adv(u) = 0", "adv(u)", /nonlinear in u/],
    [LINE, "dz(u) + u**2 = 0", "u**2", /make the type nlbvp/],
    [LINE, "dz(u) = 1 + z*u", "u", /variable on the right side of a linear problem/],
    [CHANNEL, "dt(u) + sin(z) = 0", "sin(z)", /has no variable.*right side/s],
    [CHANNEL, "dt(u) + 2*u - 3 = 0", "3", /has no variable/],
    [CHANNEL, "dt(u) + cos(t)*u = 0", "cos(t)", /changes with time/],
    [CHANNEL, "dt(u) + sin(x)*dz(u) = 0", "sin(x)", /varies along the Fourier axis x.*right side/s],
    [CHANNEL, "dt(dt(u)) + u = 0", "dt(dt(u))", /second derivative in time.*Add a variable/s],
    [CHANNEL, "u = 2*dt(u)", "dt(u)", /derivative in time on the right side/],
    [CHANNEL, "dt(u) + interp(u, x=0) = 0", "interp(u, x=0)", /mixes the modes along x/],
    [CHANNEL, "left(u) = z", "z", /varies along z, and the left side does not/],
    [CHANNEL, "dt(u) + 1j*u = 0", "1j*u", /complex.*dtype: complex/s],
    [CHANNEL, "u - u = 1", "u - u", /left side is 0/],
    [{ ...CHANNEL, parameters: { kappa: 1 } }, "dt(u) - kapa*u = 0", "kapa", /unknown name.*Did you mean "kappa"/s],
    [CHANNEL, "dt(u) = intg(u)", "intg", /unknown function.*Did you mean "integ"/s],
    [CHANNEL, "dt(u) = dy(u)", "dy", /axes are x and z/],
    [CHANNEL, "dt(u) = z(u + 1)", "z", /not a function.*z\*\(/s],
    [CHANNEL, "dt(u) = Hz(u)", "Hz(u)", /no Hilbert transform/],
    [CHANNEL, "dt(u) = d(u, x=1.5)", "1.5", /whole number from 0 to 32/],
    [CHANNEL, "dt(u) = integ(u, 'y')", "'y'", /not an axis/],
    [CHANNEL, "dt(u) = interp(u, z=2)", "2", /from -1 to 1/],
    [CHANNEL, "dt(u) = interp(u, z='top')", "'top'", /'left', 'center' or 'right'/],
    [CHANNEL, "dt(u) = interp(u, 0)", "interp(u, 0)", /Write interp\(f, x=0.5\)/],
    [CHANNEL, "dt(u) = u/(1 - 1)", "u/(1 - 1)", /not finite/],
    [LINE, "dt(u) = 0", "dt", /only in the equations of a problem of type ivp/],
    [BOX, "dt(u) + dx(u) = 0", "dx(u)", /parity mismatch along x.*even.*odd.*meta/s],
    [BOX, "dt(u) = u + u*u", "u*u", /parity mismatch/],
    [BOX, "dt(u) = 2*u + 3", "3", /parity mismatch/],
    [BOX, "dt(u) = cos(x)", "cos(x)", /parity mismatch/],
    [BOX, "dt(u) = exp(u)", "exp(u)", /neither even nor odd/],
    [EVP, "s*s*u + u = 0", "s*s", /nonlinear in the eigenvalue s.*add a variable/s],
    [EVP, "s*u = dx(u)", "dx(u)", /must be 0/],
    [{ ...LINE, type: "nlbvp" }, "u = max(u)", "max(u)", /no derivative that Newton's method can use/],
    [{ ...LINE, type: "nlbvp", functions: { f: Math.sin } }, "u = 1 + f(u)", "f(u)", /\{value, derivative\}/],
    [{ ...CHANNEL, type: "nlbvp" }, "u = u*u", "u*u", /couples the modes along x/],
  ]) {
    const error = t.throws(posing({ ...options, equations: [equation] }), { message }, equation);
    t.deepEqual([pointedAt(error), error.option], [text, ["equations", 0]], equation);
  }
});

test("equations and boundary conditions are counted", (t) =>
  assertRefusals(t, [
    [posing({ equations: ["dz(dz(u)) = 1", WALLS[0]] }), /too few boundary conditions: 1 is given.*need 2.*Add 1/s],
    [
      posing({ type: "ivp", equations: ["dt(u) = dz(dz(u))", ...WALLS] }),
      /too many.*highest derivative on the right side, move it to the left/s,
    ],
    [
      posing({ ...CHANNEL, equations: ["dz(u) = 0", { equation: WALLS[0], condition: "nx != 2" }] }),
      /too few boundary conditions for nx = 2/,
    ],
    [posing({ variables: ["u", "v"] }), /1 equation besides the boundary conditions, and 2 variables: u and v/],
    [posing({ bases: [chebyshev("z", 2)] }), /2 Chebyshev modes cannot hold a derivative of order 2/],
    [posing({ ...CHANNEL, equations: [{ equation: "u = 0", condition: "nz == 0" }] }), /unknown name "nz"/],
    [posing({ ...EVP, equations: LINE.equations.with(0, "dz(dz(u)) = 0") }), /no equation has the eigenvalue s/],
  ]));

test("convection with second derivatives takes six conditions, and the variable that lacks one is named", (t) => {
  const walls = ["left(T) = 1", "right(T) = 0", ...WALLS, "left(w) = 0"];
  const convection = (conditions) =>
    posing({
      ...CHANNEL,
      variables: ["p", "T", "u", "w"],
      substitutions: { "lap(f)": "dx(dx(f)) + dz(dz(f))" },
      equations: [
        "dt(u) - lap(u) + dx(p) = 0",
        "dt(w) - lap(w) + dz(p) - T = 0",
        "dt(T) - lap(T) = 0",
        "dx(u) + dz(w) = 0",
        { equation: "right(w) = 0", condition: "nx != 0" },
        { equation: "right(p) = 0", condition: "nx == 0" },
        ...conditions,
      ],
    });
  const without = (text) => convection(walls.filter((each) => each !== text));
  t.notThrows(convection(walls));
  return assertRefusals(t, [
    // Seven is the sum of the equations' orders, which is not the system's order.
    [convection([...walls, "left(p) = 0"]), /too many boundary conditions.*7 are given.*need 6.*remove 1/s],
    [without("left(T) = 1"), /too few boundary conditions.*Add 1, perhaps on T:/s],
    [without("right(u) = 0"), /too few boundary conditions.*Add 1, perhaps on u:/s],
    [without("left(w) = 0"), /too few boundary conditions.*Add 1, perhaps on w:/s],
  ]);
});

test("an expression that YAML splits at a comma is pointed at", (t) => {
  for (const [text, start] of [
    ["evaluate: { peak: interp(u, x=0.5) }", "interp"],
    ["evaluate: { profile: sqrt(mean(u*u, 'x')) }", "sqrt"],
    ["substitutions: { J(a, b): a*b }", "J"],
    ["equations: [left(u) = 0, dt(u) - d(u, x=2) = 0]", "dt"],
  ]) {
    const { mistakes } = parseYaml(text);
    t.like(mistakes, [{ offset: text.indexOf(start) }], text);
    t.regex(mistakes[0].remedy, /quotes around an expression that holds a comma/);
  }
  for (const text of ["a: max(u, v)", '[ "max(u", "v)" ]', "[dx(u = 0, left(u) = 0]", "[f(a), g(b)]"])
    t.deepEqual(parseYaml(text).mistakes, [], text);
});

test("a singular system names its mode and the likely cause", (t) => {
  const stokes = [
    "dx(p) - d(u, z=2) = 0",
    "dz(p) - d(w, z=2) = 0",
    "dx(u) + dz(w) = 0",
    ...WALLS,
    "left(w) = 0",
    "right(w) = 0",
  ];
  const neumann = ["left(dz(u)) = 0", "right(dz(u)) = 0"];
  const { bases } = CHANNEL;
  const free = problem({ ...EVP, variables: ["u", "w", "p"], equations: stokes.with(0, `s*u + ${stokes[0]}`) });
  return assertRefusals(t, [
    [
      solving({ bases, variables: ["u", "w", "p"], equations: stokes }),
      /singular for nx = 0: nothing determines p.*right\(w\) = 0.*gauge.*right\(p\) = 0.*nx == 0/s,
    ],
    [solving({ equations: ["dz(dz(u)) + u = 1", WALLS[0], "3*left(u) = 1"] }), /singular.*"3\*left\(u\) = 1" repeats/s],
    [
      solving({ bases: [compound("z", [30, 41], [0, 0.3, 1])], equations: ["dz((1 + z)*dz(u)) = 1", ...neumann] }),
      /singular: nothing determines u/,
    ],
    [
      solving({ bases: [fourier("x", 8), fourier("y", 8)], equations: ["d(u, x=2) + d(u, y=2) = sin(x)"] }),
      /singular for nx = 0, ny = 0.*"u = 0"/s,
    ],
    [
      solving({ bases: [fourier("x", 8)], equations: ["d(u, x=2) + 4*u = sin(x)"] }),
      /singular for nx = 2.*solution of their own/s,
    ],
    [
      solving({ bases: [fourier("x", 16, [0, 0.7])], equations: ["d(u, x=2) + 36*pi*pi/0.49*u = 1"] }),
      /singular for nx = 3/,
    ],
    [solving({ bases: [chebyshev("z", 40, [0, 1])], equations: ["d(u, z=2) + pi**2*u = 1", ...WALLS] }), /singular/],
    ...["dense", "sparse"].map((method) => [
      () => free.pipe(eigenvalues({ method, count: 1 })),
      /singular for nx = 0.*gauge/s,
    ]),
  ]);
});

test("Newton's method says how it failed", async (t) => {
  const bratu = (lambda) => ({ type: "nlbvp", equations: [`dz(dz(u)) = -${lambda}*exp(u)`, ...WALLS] });
  const cases = [
    [solving(bratu(2)), /Newton's method.*last updates were.*closer guess.*no solution/s],
    [solving(bratu(0.5), { maxIterations: 2 }), /not reached the tolerance 1e-10 in 2 steps/],
    [solving(bratu(0.5), { tolerance: 1e-30, maxIterations: 9 }), /round-off.*tolerance above/s],
    [solving({ type: "nlbvp", equations: ["u = u + u*u - 4"] }), /at the initial guess.*singular.*under initial/s],
    [solving({ type: "nlbvp", equations: ["u = log(u)"] }), /not finite.*initial/s],
    [solving({ equations: ["u = log(z)"] }), /right side is not finite/],
    [solving({ equations: ["sqrt(z)*u = 1"] }), /coefficient of "sqrt\(z\)\*u = 1" is not finite/],
  ];
  await assertRefusals(t, cases, ModeflowError);
});

test("bases, names and metadata are checked", (t) =>
  assertRefusals(t, [
    [posing({ bases: [chebyshev("x", 4), chebyshev("z", 4)] }), /x and z are both Chebyshev axes.*fourier/s],
    [posing({ bases: [chebyshev("z", 4), fourier("x", 4)] }), /z is not the last.*Move it/s],
    [posing({ bases: [chebyshev("z", 5, [0, 1], 1.5)] }), /not a whole number/],
    [posing({ bases: [{ ...compound("z", [4], [0, 1]), size: 4 }] }), /wrong keys/],
    [
      posing({
        bases: [{ name: "z", type: "compound", segments: [0, 2].map((a) => ({ size: 4, interval: [a, a + 1] })) }],
      }),
      /segment 2 of z does not start/,
    ],
    [posing({ parameters: { u: 1 } }), /name u is used twice/],
    [posing({ substitutions: { "f(a, a)": "a" } }), /distinct arguments/],
    [posing({ ...BOX, meta: {} }), /u has no parity along the sincos axis x/],
    [posing({ meta: { uu: {} } }), /Did you mean "u"/],
    [
      posing({ parameters: { k: "z" }, meta: { k: { z: { constant: true } } }, equations: ["k*u = 1"] }),
      /meta calls k constant/,
    ],
    [posing({ ...BOX, equations: ["dt(u) = 0"], initial: { u: "cos(x)" } }), /initial u: "cos\(x\)" has the parity 1/],
    [posing({ initial: { u: "1j*z" } }), /complex, and the problem is real/],
    [posing({ initial: { u: "log(z)" } }), /initial u, "log\(z\)", is not finite/],
    [
      posing({ variables: ["u", "v"], equations: ["u = 0", "v = 0"], initial: { u: "v", v: "u" } }),
      /u and v refer to each other/,
    ],
  ]));

test("stages take only what suits them", (t) => {
  const upstream = problem({ ...CHANNEL, initial: { u: "sin(x)" } }).pipe(derive({ k: "2 + u" }));
  const next = (options) => () => upstream.pipe(problemFrom({ ...CHANNEL, ...options }));
  return assertRefusals(t, [
    [() => problem(CHANNEL).pipe(solve()), /lbvp or nlbvp.*Use timeAdvance/s],
    [() => problem(LINE).pipe(eigenvalues()), /Use solve/],
    [() => flow({ grid: [8, 8], viscosity: 1, preset: "taylor-green" }).pipe(solve()), /Put problem before it/],
    [() => eigenvalues({ method: "sparse" }), /Give count/],
    [() => problem(EVP).pipe(eigenvalues({ mode: { nx: 4 } })), /no mode nx = 4.*from -3 to 3/s],
    [() => problem(EVP).pipe(eigenvalues({ mode: { ny: 1 } })), /It has nx/],
    [next({ bases: [fourier("x", 8, [0, 1]), chebyshev("z", 8)] }), /same basis and interval/],
    [next({ equations: ["k*u = 1"] }), /"k" varies along the Fourier axis x.*constant: true/s],
    [next({ meta: { k: { x: { constant: true } } } }), /calls the upstream field k constant/],
  ]);
});

test("circles, and expressions past the limits, are refused", async (t) => {
  const using = (right, substitutions = {}) => posing({ equations: [`u = ${right}`], substitutions });
  const chain = (count, body) =>
    Object.fromEntries(range(count).map((i) => [`f${i}(a)`, i === 0 ? "sin(a)" : body(`f${i - 1}`)]));
  await assertRefusals(t, [
    [using("a", { a: "b + 1", b: "2*c", c: "a" }), /circle: a -> b -> c -> a/],
    [using("f(z)", { "f(a)": "f(a + 1)" }), /circle: f -> f/],
    [using(`z${" ".repeat(10_000)}`), /at most 10,000/],
    [using(`${"(".repeat(101)}z${")".repeat(101)}`), /nested more than 100 deep/],
    [using(`z${"+z".repeat(1001)}`), /more than 1,000 operators/],
    [
      using(
        "f39(z)",
        chain(40, (f) => `${f}(a)`),
      ),
      /more than 30 deep/,
    ],
    [
      using(
        "f25(z)",
        chain(26, (f) => `${f}(${f}(a))`),
      ),
      /more than 200 operations deep/,
    ],
    [
      using(
        "f25(z)",
        chain(26, (f) => `${f}(2*a + 1)*${f}(3*a)`),
      ),
      /expands to more than 50,000 operations/,
    ],
  ]);
  // What is shared is built once, so 2²⁵ terms are within the limits.
  const shared = {
    bases: [sincos("x", 4)],
    meta: { u: { x: { parity: 1 } } },
    substitutions: chain(26, (f) => `${f}(a)*cos(${f}(a))`),
  };
  await t.notThrowsAsync(collect(solving({ ...shared, equations: ["u = left(f25(x/3)) + integ(f25(1 + sin(x)))"] })()));
});

test("a run that blows up names the variable and a remedy", async (t) => {
  const bases = [fourier("x", 4)];
  const options = { bases, variables: ["calm", "u"], equations: ["dt(calm) = 0", "dt(u) = u*u"], initial: { u: 1 } };
  const blowing = (stepping) => () => ivp(options).pipe(timeAdvance({ until: 5, ...stepping }));
  await assertRefusals(
    t,
    [
      [blowing({ dt: 0.1 }), /blew up: u is no longer finite at t = 1\.\d.*dt: 0.025/s],
      [blowing({ dt: 0.1, scheme: "SBDF2" }), /blew up: u is no longer finite/],
      [blowing({ cfl: 0.1 }), /blew up: .* grows without bound.*RK443/s],
    ],
    ModeflowError,
  );
});

test("wrong stepping is refused with a remedy", async (t) => {
  const stepped =
    (stepping, options = WAVE) =>
    () =>
      ivp(options).pipe(timeAdvance({ dt: 0.1, steps: 2, ...stepping }));
  const adding = (added) => ({ terms: [nonlinearTerm(), map((frame) => addTendency(frame, added))] });
  const constrained = {
    bases: [fourier("x", 8)],
    variables: ["u", "v"],
    equations: ["dt(u) + dx(v) = 0", "v - u = 0"],
  };
  let kept;
  const keeping = tap((frame) => {
    kept?.grid("u");
    kept = frame;
  });
  await assertRefusals(t, [
    [stepped({ scheme: "rk4" }), /rk4 does not suit a problem.*SBDF2/s],
    [stepped({ linear: true }), /a right side holds the variable u/],
    [stepped({ terms: [map((frame) => frame)] }), /do not include nonlinearTerm/],
    [stepped({ terms: [nonlinearTerm(), forcing({ rate: 1, band: [1, 2] })] }), /of a problem.*into the equations/s],
    [stepped({ terms: [nonlinearTerm(), keeping] }), /used after its substep/],
    [stepped(adding({ grid: { u: [1] } })), /u has 1 values.*Give 6/s],
    [stepped(adding({ grid: { uu: new Float64Array(6) } })), /no variable "uu"/],
    [stepped(adding({ grid: { v: new Float64Array(8) } }), constrained), /no equation has dt\(v\)/],
    [stepped({ cfl: 1 }, DRIVEN_WALLS), /does not know which fields are the velocity/],
    [stepped({ cfl: { velocities: ["u"] } }, SPEEDING), /1 velocities, and the problem 2 axes/],
    [stepped({ cfl: { velocities: ["uu"] } }), /uu/],
    [stepped({ cfl: 1, dt: undefined }, { ...WAVE, initial: {} }), /at rest/],
    [stepped({}, { type: "lbvp", bases: WAVE.bases, equations: ["u = 1"] }), /of type lbvp.*Use solve/s],
    [stepped({ cfl: { frequencies: ["sqrt(-u)"] } }), /not finite in the first state/],
    [stepped({ cfl: { minDt: 0.2 } }), /minDt/],
  ]);
});
