import test from "ava";
import { times } from "../../../numerics/linear/complex.js";
import { assertFields, assertNumbers, holding } from "../../support/expressions.js";
import { assertClose, lastOf } from "../../support/flows.js";
import { chebyshev, compound, fourier, sincos } from "../../support/problems.js";

const { sin, cos, PI } = Math;

/** For each kind of axis: a function that few modes hold exactly, its derivative and an antiderivative. */
const wave = (k, phase) => ({
  text: (x) => `cos(${k}*${x} + ${phase})`,
  value: (x) => cos(k * x + phase),
  slope: (x) => -k * sin(k * x + phase),
  area: (x) => sin(k * x + phase) / k,
});
const parabola = {
  text: (x) => `(${x}*${x} - ${x})`,
  value: (x) => x * x - x,
  slope: (x) => 2 * x - 1,
  area: (x) => x ** 3 / 3 - x ** 2 / 2,
};
const AXES = {
  fourier: { basis: (name, n, scale) => fourier(name, n, [1, 3], scale), ...wave(PI, 0.4) },
  cosines: { basis: (name, n, scale) => sincos(name, n, [1, 3], scale), parity: 1, ...wave(PI / 2, -PI / 2) },
  sines: { basis: (name, n, scale) => sincos(name, n, [1, 3], scale), parity: -1, ...wave(PI / 2, -PI) },
  chebyshev: { basis: (name, n, scale) => chebyshev(name, n, [1, 3], scale), ...parabola },
  compound: { basis: (name, n, scale) => compound(name, [n, n + 2, n], [1, 1.5, 2.6, 3], scale), ...parabola },
};

for (const [kinds, sizes, dealias, dtype] of [
  ["fourier", [7], 1, "real"],
  ["fourier", [6], 1.5, "complex"],
  ["sines", [5], 2, "complex"],
  ["cosines", [8], 1.25, "real"],
  ["chebyshev", [67], 1, "real"],
  ["compound", [6], 1.5, "complex"],
  ["fourier fourier", [6, 9], 2, "real"],
  ["sines fourier", [6, 10], 1.5, "real"],
  ["fourier compound", [5, 7], 1, "real"],
  ["cosines chebyshev", [4, 6], 1.5, "complex"],
  ["fourier fourier chebyshev", [6, 8, 6], 1.5, "real"],
  ["fourier sines fourier", [5, 3, 7], 1, "complex"],
  ["cosines fourier sines", [3, 5, 7], 3, "real"],
  ["sines cosines compound", [5, 4, 5], 1, "real"],
  // Large enough for tiles, of which the last is not full.
  ["fourier cosines", [75, 67], 1, "real"],
  ["fourier fourier chebyshev", [17, 19, 9], 1, "complex"],
]) {
  test(`calculus is exact on ${kinds}, ${dtype}, of size ${sizes} times ${dealias}`, async (t) => {
    const axes = kinds.split(" ").map((kind, i) => ({ ...AXES[kind], name: "xyz"[i] }));
    const bases = axes.map(({ basis, name }, i) => basis(name, sizes[i], dealias));
    const meta = { u: Object.fromEntries(axes.map(({ name, parity }) => [name, { parity }])) };
    const text = [dtype === "real" ? "2" : "(2 - 1j)", ...axes.map(({ text, name }) => text(name))].join("*");
    /** u, or its square, with the factor along one axis replaced. */
    const exact =
      (axis = -1, replaced = axes[0].value, power = 1) =>
      (...point) => {
        const value = point.reduce((all, x, i) => all * (i === axis ? replaced : axes[i].value)(x), 1) ** power;
        return dtype === "real" ? 2 ** power * value : times([value, 0], power === 1 ? [2, -1] : [3, -4]);
      };
    const along = axes.flatMap(({ name, value, slope, area }, axis) => [
      [`d${name}(u)`, exact(axis, slope)],
      [`integ(u, '${name}')`, exact(axis, () => area(3) - area(1))],
      [`interp(u, ${name}=1.7)`, exact(axis, () => value(1.7))],
      [`u - interp(u, ${name}='right')`, exact(axis, (x) => value(x) - value(3))],
      [`u*interp(u, ${name}=2.6)/${dtype === "real" ? 2 : "(2 - 1j)"}`, undefined, axis],
    ]);
    const products = along.flatMap(([text, f, axis]) => {
      if (f) return [[text, f]];
      const rest = (point) => point.reduce((all, x, i) => all * axes[i].value(i === axis ? 2.6 : x), 1);
      return [[text, (...point) => [exact()(...point)].flat().map((part) => part * rest(point))]];
    });
    const stream = holding(bases, { u: text }, { dtype, meta });
    await assertFields(
      t,
      stream,
      { u: exact(), "u*u": exact(-1, undefined, 2), ...Object.fromEntries(products) },
      1e-10,
    );
  });
}

test("axes of one or two modes hold constants and lines", async (t) => {
  for (const size of [1, 2]) {
    const bases = [fourier("x", size), sincos("y", size), chebyshev("z", size, [0, 2], size)];
    const stream = holding(bases, { u: "z" }, { meta: { u: { y: { parity: 1 } } } });
    await assertNumbers(t, stream, { "mean(u)": 1, "mean(dz(u))": size - 1, "max(abs(dx(u)) + abs(dy(u)))": 0 });
  }
});

test("coefficients are plain amplitudes", async (t) => {
  const modes = async (basis, u, options) => [...(await lastOf(holding([basis], { u }, options))).modes("u")];
  assertClose(t, await modes(fourier("x", 4), "3 + cos(x) + cos(2*x)"), [3, 0, 0.5, 0, 0, 0], "no Nyquist mode");
  assertClose(t, await modes(fourier("x", 3), "exp(-1j*x)", { dtype: "complex" }), [0, 0, 0, 0, 1, 0]);
  assertClose(t, await modes(chebyshev("x", 3), "2*x*x + x"), [1, 0, 1, 0, 1, 0]);
});

test("operators have short and long forms", async (t) => {
  const stream = holding([fourier("x", 9), chebyshev("z", 6, [0, 2])], { u: "(1 + sin(2*x))*z**3" });
  const same = (f, ...texts) => Object.fromEntries(texts.map((text) => [text, f]));
  await assertFields(t, stream, {
    ...same((x, z) => -4 * sin(2 * x) * z ** 3, "dx(dx(u))", "d(u, x=2)", "differentiate(u, 'x', 'x')"),
    ...same((x, z) => 12 * cos(2 * x) * z, "dz(dx(dz(u)))", "d(u, z=2, x=1)", "d(u, 'x', z=1 + 1)"),
    ...same((x, z) => -cos(2 * x) * z ** 3, "Hx(u)", "H(u, x=1)", "hilberttransform(u, 'x')"),
    ...same((x, z) => -sin(2 * x) * z ** 3, "Hx(Hx(u))", "H(u, x=2)"),
    ...same((x) => 8 + 8 * sin(2 * x), "right(u)", "interp(u, z=2)", "interpolate(u, z='right')"),
    ...same((x) => 1 + sin(2 * x), "interp(u, z='center')", "integ(u, 'z')/4", "mean(u, 'z')/2"),
    ...same(() => 0, "left(u)", "interp(u, z='left')", "dz(left(u))", "d(u, z=0) - u"),
    ...same(() => 8 * PI, "integ(u)", "integrate(u, 'z', 'x')", "integ(integ(u, 'x'), 'z')", "integ(2)"),
    ...same(() => 1 + sin(2), "interp(u, x=1, z=1)", "interp(u, z=1, x=1 + 2*pi)"),
    "dx(u + 3*x)": (x, z) => 2 * cos(2 * x) * z ** 3 + 3,
    "interp(x*u, x=1)": (_, z) => (1 + sin(2)) * z ** 3,
  });
});

test("sines and cosines exchange under dx and Hx, and mix at a point", async (t) => {
  const meta = { s: { x: { parity: -1 } }, c: { x: { parity: 1 } } };
  const stream = holding([sincos("x", 12, [0, 1])], { s: "sin(pi*x)", c: "2 + cos(3*pi*x)" }, { meta });
  await assertFields(t, stream, {
    "Hx(s)": (x) => -cos(PI * x),
    "Hx(c)": (x) => sin(3 * PI * x),
    "dx(s*c)": (x) => PI * cos(PI * x) * (2 + cos(3 * PI * x)) - 3 * PI * sin(PI * x) * sin(3 * PI * x),
    "dx(s + 1 - x)": (x) => PI * cos(PI * x) - 1,
    "dx(hypot(s, s)**2)": (x) => 2 * PI * sin(2 * PI * x),
    "s + c + x": (x) => sin(PI * x) + 2 + cos(3 * PI * x) + x,
  });
  await assertNumbers(t, stream, {
    "integ(s)": 2 / PI,
    "integ(s + c)": 2 / PI + 2,
    "integ(s*(s + c))": 1 / 2 + 4 / PI,
    "integ((1 + s)**2)": 3 / 2 + 4 / PI,
    "left(exp(s))": 1,
    "interp(x*s/(c + s), x=0.5)": 1 / 6,
  });
});

test("a compound basis takes the left segment at a joint", async (t) => {
  const stream = holding([compound("z", [4, 5], [0, 1, 3])], { u: "abs(z - 1) + (z > 1)" });
  await assertNumbers(t, stream, { "interp(u, z=1)": 0, "interp(dz(u), z=1)": -1, "right(u)": 3, "integ(u)": 4.5 });
});

test("products are cut once, from the dealiasing grid", async (t) => {
  const stream = (dealias) => holding([fourier("x", 8, undefined, dealias)], { u: "cos(3*x)" });
  await assertFields(t, stream(1), { "u*u": (x) => 1 / 2 + cos(2 * x) / 2 });
  await assertFields(t, stream(1.5), { "u*u": () => 1 / 2 });
  await assertFields(t, stream(2), { "u*u*u": (x) => (3 / 4) * cos(3 * x) });
});

test("Dedalus's names for the operators of one axis are known", async (t) => {
  const stream = holding([fourier("x", 8, [0, 2 * PI], 1), chebyshev("z", 8, [0, 2])], { u: "z*cos(x)" });
  await assertNumbers(t, stream, {
    "interp_x(integ_z(Hilbert(u, x=1)), 0.3)": 2 * sin(0.3),
    "integ_x(interp_z(Hilbert(u, 'x')**2, 'right'))": 4 * PI,
    "max(sx)": PI / 4,
  });
});
