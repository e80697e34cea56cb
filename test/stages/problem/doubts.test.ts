// Problems that are solved, but badly: each must bring a warning, and its remedy the exact answer without one.
import test from "ava";
import {
  derive,
  eigenvalues,
  evaluate,
  linearize,
  onset,
  problem,
  problemFrom,
  run,
  solve,
  timeAdvance,
} from "../../../index.js";
import { withWarnings } from "../../support/flows.js";
import { chebyshev, compound, solution } from "../../support/problems.js";

const unit = (size, dealias = 1) => [chebyshev("r", size, [0, 1], dealias)];
const ENDS = ["left(u) = 0", "right(u) = 1"];
const WALLS = ["left(u) = 0", "right(u) = 0"];

async function outcome(stream, error) {
  const { value, warnings } = await withWarnings(stream.pipe(evaluate({ error })));
  return { error: value.get(0).error, warnings };
}

async function assertExact(t, stream, error, tolerance = 1e-10) {
  const found = await outcome(stream, error);
  t.deepEqual(found.warnings, []);
  t.true(found.error < tolerance, `${error} is ${found.error}`);
}

async function assertDoubted(t, stream, doubt) {
  const { warnings } = await withWarnings(stream);
  t.is(warnings.filter((text) => doubt.test(text)).length, 1, warnings.join("\n"));
}

test("a pole in a coefficient is doubted at any size, and multiplying it out mends it", async (t) => {
  for (const bases of [unit(8), unit(33), unit(256), unit(32, 1.5), [compound("r", [16, 16], [0, 0.5, 1])]]) {
    const divided = solution({ bases, equations: ["dr(dr(u)) + dr(u)/r - u/r**2 = 8*r", ...ENDS] });
    await assertDoubted(t, divided, /^solve: a coefficient of .* is not resolved along r/);
    const multiplied = solution({ bases, equations: ["r**2*dr(dr(u)) + r*dr(u) - u = 8*r**3", ...ENDS] });
    await assertExact(t, multiplied, "max(abs(u - r**3))");
  }
});

test("every solver doubts a pole, in any units", async (t) => {
  const posed = (type, equation, options = {}) =>
    problem({ type, bases: unit(24), variables: ["u"], equations: [equation, ...WALLS], ...options });
  const bessel = posed("evp", "s*u - dr(dr(u)) - dr(u)/r - a*u = 0", { eigenvalue: "s", parameters: { a: 0 } });
  for (const [stage, stream] of [
    ["eigenvalues", bessel.pipe(eigenvalues({ count: 1 }))],
    ["eigenvalues", posed("evp", "s*u - 1e-38*dr(dr(u)) - 1e-28*u/r = 0", { eigenvalue: "s" }).pipe(eigenvalues())],
    ["eigenvalues", posed("ivp", "dt(u) - dr(dr(u)) = u/r").pipe(linearize(), eigenvalues())],
    ["onset", bessel.pipe(onset({ vary: { a: [0, 20] }, growth: "re", count: 1 }))],
    ["timeAdvance", posed("ivp", "dt(u) - dr(dr(u)) + u/r = 1").pipe(timeAdvance({ dt: 0.1, steps: 1 }))],
    ["solve", posed("nlbvp", "dr(dr(u)) + dr(u)/r = exp(u)").pipe(solve())],
  ]) {
    await assertDoubted(t, stream, new RegExp(`^${stage}: .*a coefficient of .* is not resolved`));
  }
});

test("a jump in a coefficient is doubted, unless it is at a joint", async (t) => {
  const equations = ["(1 + (r > 0.5))*dr(u) = 1", "left(u) = 0"];
  await assertDoubted(t, solution({ bases: unit(64), equations }), /is not resolved/);
  await assertExact(t, solution({ bases: [compound("r", [8, 8], [0, 0.5, 1])], equations }), "abs(right(u) - 0.75)");
});

test("neither Newton's derivative, a narrow well nor a field of round-off is doubted", async (t) => {
  const guess = { type: "nlbvp", bases: unit(32), initial: { u: "r**2 + 1e-3*noise(1)" } };
  await assertExact(
    t,
    solution({ ...guess, equations: ["dr(dr(u)) = 2 + u**2 - r**4", ...ENDS] }),
    "max(abs(u - r**2))",
  );
  const well = { bases: unit(160), parameters: { V: "exp(-400*(r - 0.5)**2)" } };
  await assertExact(t, solution({ ...well, equations: ["dr(dr(u)) - V*u = -V*r", ...ENDS] }), "max(abs(u - r))");
  const over = (w) =>
    solution({ bases: unit(32), variables: ["a"], equations: ["a = 1"] }).pipe(
      derive({ w }),
      problemFrom({ type: "lbvp", bases: unit(32), variables: ["u"], equations: ["dr(dr(u)) + w*u = 0", ...ENDS] }),
      solve(),
    );
  await assertExact(t, over("1e-16*noise(1)"), "max(abs(u - r))");
  await assertDoubted(t, over("a/r"), /is not resolved/);
});

test("a common factor that sinks into round-off is doubted, and dividing by it mends it", async (t) => {
  const stratified = (H, equation = "dr(rho*dr(u)) = rho*(2 - 2*H*r)") =>
    solution({ bases: unit(64), parameters: { H, rho: "exp(-H*r)" }, equations: [equation, ...ENDS] });
  await assertDoubted(t, stratified(35), /^solve: the leading coefficient of .* Divide/);
  const flux = { variables: ["u", "q"], equations: ["q - exp(-35*r)*dr(u) = 0", "dr(q) = 0", ...ENDS] };
  await assertDoubted(t, solution({ ...flux, bases: unit(96) }), /leading coefficient of "q - /);
  const quarters = [compound("r", [32, 32, 32, 32], [0, 0.25, 0.5, 0.75, 1])];
  await assertExact(t, solution({ ...flux, bases: quarters }), "max(abs(u - expm1(35*r)/expm1(35)))", 1e-9);
  for (const stream of [stratified(10), stratified(35, "dr(dr(u)) - H*dr(u) = 2 - 2*H*r")])
    await assertExact(t, stream, "max(abs(u - r**2))");
});

test("Runge-Kutta stages at a moving boundary are doubted, and SBDF2 gets the flux", async (t) => {
  // Stokes' oscillating plate.
  const plate = (scheme, value = "cos(2*t)") =>
    problem({
      type: "ivp",
      bases: [chebyshev("x", 48, [0, 20])],
      variables: ["u"],
      equations: ["dt(u) - dx(dx(u)) = 0", `left(u) = ${value}`, "right(u) = 0"],
      initial: { u: "exp(-x)*cos(x)" },
    }).pipe(timeAdvance({ scheme, dt: 0.01, until: 1 }));
  for (const [scheme, expected] of [
    [undefined, "warning"],
    ["RK443", "note"],
    ["RKSMR", "note"],
  ]) {
    const said = [];
    await run(plate(scheme), { onMessage: ({ level, text }) => said.push(`${level} ${text}`) });
    t.regex(said.join(), new RegExp(`^${expected} timeAdvance: while "left.u. = cos.2.t." changes in time.*SBDF2`));
  }
  await assertExact(t, plate("SBDF2"), "abs(left(dx(u)) - sin(2*t) + cos(2*t))", 1e-3);
  await assertExact(t, plate(undefined, "1"), "abs(left(u) - 1)");
});

/** c = c₀/(1 + r)², beside a variable of the size of T₀. */
const reaction = (c0, T0, solving = {}, initial = {}) =>
  solution(
    {
      type: "nlbvp",
      bases: unit(32, 2),
      variables: ["c", "T"],
      parameters: { c0, T0 },
      initial,
      equations: ["dr(dr(c)) = 6*c**2/c0", "left(c) = c0", "right(c) = c0/4", "T = T0"],
    },
    solving,
  );

test("Newton's method converges in small units, or says that it has not", async (t) => {
  for (const [c0, T0] of [
    [1, 0],
    [1e-10, 0],
    [1e-30, 0],
    [1e-9, 300],
  ])
    await assertExact(t, reaction(c0, T0), "max(abs(c/c0 - 1/(1 + r)**2))", 1e-9);
  await assertExact(t, reaction(1e-12, 0, { damping: 0.5 }), "max(abs(c/c0 - 1/(1 + r)**2))", 1e-8);
  await assertExact(t, reaction(1e-12, 0, {}, { c: 1e-3 }), "max(abs(c/c0 - 1/(1 + r)**2))");
  await assertDoubted(t, reaction(1e-12, 0, { maxIterations: 2 }), /^solve: the last of 2 steps .* changed c by/);
});

test("Newton's method still settles on 0", async (t) => {
  const options = {
    type: "nlbvp",
    bases: unit(16),
    equations: ["dr(dr(u)) = u**3", ...WALLS],
    initial: { u: "r*(1 - r)" },
  };
  await assertExact(t, solution(options), "max(abs(u))");
  // Damped steps cannot tell 0 from a solution in tiny units.
  const damped = await outcome(solution(options, { damping: 0.5 }), "max(abs(u))");
  t.true(damped.error < 1e-10);
  t.regex(damped.warnings.join(), /Unless that variable should be 0/);
});
