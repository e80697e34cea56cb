import { tableFromArrays } from "apache-arrow";
import test from "ava";
import { PNG } from "pngjs";
import { fractionAlong, padded, ticksOf } from "../../../numerics/plot/axes.js";
import { loadScheme } from "../../../numerics/plot/colours.js";
import { Dataset } from "../../../numerics/plot/dataset.js";
import { frameFigure, slicesOf } from "../../../numerics/plot/frame-figure.js";
import { marksOf } from "../../../numerics/plot/marks.js";
import { sliceToPng } from "../../../numerics/plot/raster.js";
import { figureToSvg } from "../../../numerics/plot/svg.js";
import { tableFigure } from "../../../numerics/plot/table-figure.js";
import { coordinatesOf } from "../../../schemas/domain.js";
import { Frame } from "../../../schemas/frame.js";

/** All combinations of the keys' values, the first slowest, with the columns that `more` gives for each. */
function figureOf(keys, more = (_) => ({}), choices = {}) {
  const rows = Object.entries(keys)
    .reduce((all, [name, values]) => all.flatMap((row) => values.map((value) => ({ ...row, [name]: value }))), [{}])
    .map((row) => ({ ...row, ...more(row) }));
  const columns = Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]);
  return tableFigure(Dataset.of([tableFromArrays(Object.fromEntries(columns))]), choices);
}

const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);

function frameOf(axes, valueAt) {
  const points = coordinatesOf({ axes }).reduce(
    (all, along) => all.flatMap((at) => [...along].map((x) => [...at, x])),
    [[]],
  );
  const field = { complex: false, grid: () => Float64Array.from(points, (at) => valueAt(...at)) };
  return new Frame({
    domain: { axes },
    fields: new Map([["f", field]]),
    time: 0,
    iteration: 0,
    provenance: { steps: [] },
  });
}

test("a spectrum is log-log, and a negative multipole is drawn at its magnitude, marked and explained", (t) => {
  const { panels, remarks } = figureOf({ k: [1, 10, 100] }, ({ k }) => ({
    p0: k,
    p2: k === 10 ? -k : k,
    p2_error: k / 2,
  }));
  const [panel] = panels;
  t.like(panel, { x: { scale: "log" }, y: { scale: "log" }, legend: ["P₀", "P₂"] });
  const [monopole, quadrupole] = panel.curves.map((curve) => marksOf(curve, panel));
  t.deepEqual(
    quadrupole.map(({ y, negative }) => [y, negative]),
    monopole.map(({ y }, i) => [y, i === 1]),
  );
  t.like(quadrupole[1], { low: fractionAlong(panel.y, 5), high: fractionAlong(panel.y, 15) });
  t.regex([...remarks.caption].join(), /negative/);
});

test("sources, times and swept values get a curve each, and panels where colour is not enough", (t) => {
  const energy = ({ k }) => ({ kinetic_energy: 1 / k });
  t.deepEqual(figureOf({ source: ["a/s_1", "a/s_2"], k: [1, 2] }, energy).panels[0].legend, ["s_1", "s_2"]);
  const { panels } = figureOf({ re: [400, 1600], time: upTo(11), k: [1, 2] }, energy);
  t.deepEqual(
    panels.map(({ title, curves, bar }) => [title, curves.length, bar.range]),
    [
      ["re = 400", 11, [1, 11]],
      ["re = 1600", 11, [1, 11]],
    ],
  );
  const series = figureOf({ nu: [1, 2], time: [0, 1, 2] }, ({ nu, time }) => ({
    iteration: 7 * time,
    e: nu * time,
  })).panels;
  t.like(series, [
    { x: { title: "time" }, legend: ["nu = 1", "nu = 2"], curves: [{ y: [0, 1, 2] }, { y: [0, 2, 4] }] },
  ]);
  t.like(figureOf({ nu: [1, 2] }, ({ nu }) => ({ time: 5, e: nu })).panels, [{ x: { title: "nu" } }]);
  t.like(figureOf({ time: [0, 1], k: [1, 2, 3] }, energy, { x: "time" }).panels, [
    { legend: ["k = 1", "k = 2", "k = 3"] },
  ]);
});

test("fluxes, probes, eigenvalues, planes and plain tables have their own figures", (t) => {
  const flux = figureOf({ radius: [2, 4], channel: ["u< to u>", "u< to b>"] }, ({ radius }) => ({ flux: -radius }));
  t.like(flux.panels, [{ y: { scale: "linear" }, legend: ["u< to u>", "u< to b>"] }]);
  const probe = figureOf({ time: [0, 1], field: ["ux", "uy"], x: [1, 2] }, ({ x }) => ({ re: x, im: 0 }));
  t.like(probe.panels, [{ title: "ux", legend: ["x = 1", "x = 2"] }, { title: "uy" }]);
  const plane = figureOf({ re: [...upTo(30), 1e9] }, () => ({ im: -1 }));
  t.true(plane.panels[0].curves[0].style === "points" && plane.panels[0].x.range[1] < 40);
  t.regex([...plane.remarks.warnings].join(), /Out of view: 1 of 31/);
  const map = figureOf({ time: [0, 1], x: upTo(4), z: upTo(5) }, ({ time, x, z }) => ({ T: time * (10 * x + z) }));
  t.like(map.panels, [{ title: "t = 1", slice: { values: { 0: 11, 1: 12, 5: 21 } } }]);
  const plain = figureOf({ a: [3, 1, 2] }, ({ a }) => ({ b: a, b_error: 1, c: a }));
  t.like(plain.panels, [{ curves: [{ style: "points", error: [1, 1, 1] }] }, { y: { title: "c" } }]);
});

test("the shell-to-shell map has the receiver across, and zero in the middle of its colours", (t) => {
  const { panels } = figureOf({ channel: ["u to b"], giver: [0, 1], receiver: [0, 1] }, ({ giver, receiver }) => ({
    transfer: giver + 2 * receiver,
  }));
  t.like(panels, [{ title: "u to b", x: { title: "receiving shell" }, bar: { scheme: "diverging", range: [-3, 3] } }]);
  t.deepEqual([...panels[0].slice.values], [0, 1, 2, 3]);
});

test("couplings are a map of magnitudes, and amplitudes stand against time or the mode", (t) => {
  const coupling = figureOf({ giver: [0, 1], receiver: [0, 1] }, ({ giver, receiver }) => ({
    coupling_re: -1,
    magnitude: 1 + giver + 2 * receiver,
  }));
  t.like(coupling.panels, [{ x: { title: "receiving mode" }, bar: { scheme: "sequential", range: [1, 4] } }]);
  const amplitudes = (time) => figureOf({ time, eigenmode: [0, 1, 2] }, () => ({ amplitude_re: -1, magnitude: 1 }));
  t.like(amplitudes([0]).panels, [{ x: { title: "eigenmode" }, y: { scale: "log" } }]);
  t.like(amplitudes([0, 1]).panels, [{ x: { title: "time" }, curves: { length: 3 } }]);
});

test("xRange places a curve's points, and the vertical axis follows those in view", (t) => {
  const [panel] = figureOf({ time: upTo(9) }, ({ time }) => ({ e: 10 ** time }), { xRange: [2, 4] }).panels;
  const inView = marksOf(panel.curves[0], panel).filter(({ x }) => x >= 0 && x <= 1);
  t.deepEqual(
    inView.map(({ x }) => x),
    [0, 0.5, 1],
  );
  const [low, high] = panel.y.range;
  t.true(low <= 100 && high >= 1e4 && high < 2e4);
});

test("whatever is left out is counted", (t) => {
  const warnings = ({ remarks }) => [...remarks.warnings].join("\n");
  t.regex(warnings(figureOf({ a: upTo(3) }, ({ a }) => ({ b: [1, NaN, Infinity][a - 1] }))), /2 values of b/);
  t.regex(warnings(figureOf({ a: [-1, 0, 1] }, () => ({ b: 1 }), { xScale: "log" })), /2 values of b at a ≤ 0/);
  t.regex(warnings(figureOf({ time: upTo(70), k: [1, 2] }, () => ({ p0: 1 }))), /64 of 70 values of time/);
});

test("thinning a long series keeps its spikes", (t) => {
  const [panel] = figureOf({ time: upTo(10_000) }, ({ time }) => ({
    e: { 777: 9, 5001: -9 }[time] ?? Math.sin(time),
  })).panels;
  const heights = marksOf(panel.curves[0], panel).map(({ y }) => y);
  t.true(heights.length < 7000 && [9, -9].every((spike) => heights.includes(fractionAlong(panel.y, spike))));
});

test("every axis has ticks, whose labels read as their values", (t) => {
  const read = (label) => {
    const plain = label.replace(/[−⁻]/g, "-").replace(/(^|×)10(?=[-⁰¹²³⁴-⁹])/, (_, times) => (times ? "e" : "1e"));
    return Number(plain.normalize("NFKC"));
  };
  const wrong = [];
  for (let i = 1; i <= 600; i++) {
    const [a, b, c] = [2, 3, 5].map((prime) => (i * Math.sqrt(prime)) % 1);
    const scale = i % 2 ? "log" : "linear";
    const low = (scale === "linear" && c < 0.5 ? -1 : 1) * 10 ** ((i % 3 ? 16 : 400) * (a - 0.5));
    const axis = { title: "", scale, range: padded([low, low + Math.abs(low) * 10 ** (30 * b - 15)], scale, 0.05) };
    const ticks = ticksOf(axis, i % 5 ? 20 : 6, i % 7 === 0).filter(({ label }) => label);
    const isRight = ({ value, label }) => read(label) === value && Math.abs(fractionAlong(axis, value) - 0.5) < 0.51;
    if (ticks.length < 2 || !ticks.every(isRight)) wrong.push({ axis, ticks });
  }
  t.deepEqual(wrong.slice(0, 2), []);
});

test("a slice's pixels lie at their true coordinates, on a Chebyshev axis too", async (t) => {
  const axes = [
    { name: "x", basis: "fourier", size: 8, length: 2 },
    { name: "y", basis: "fourier", size: 4, length: 4 },
    { name: "z", basis: "chebyshev", size: 24, start: -1, length: 2 },
  ];
  const frame = frameOf(axes, (x, y, z) => Math.abs(x - 1) + y + 2 * z);
  const [slice] = slicesOf(frame, { slice: { y: 1.2 } });
  const { data } = PNG.sync.read(
    await sliceToPng(slice, { scale: "linear", scheme: "sequential", range: [-1, 4] }, { width: 20, height: 10 }),
  );
  const colourAt = await loadScheme("sequential");
  for (let pixel = 0; pixel < 200; pixel++) {
    const [x, z] = [((pixel % 20) + 0.5) / 10, 1 - (Math.floor(pixel / 20) + 0.5) / 5];
    const expected = colourAt((Math.abs(x - 1) + 2 + 2 * z) / 5).match(/\d+/g);
    t.true(
      expected.every((byte, i) => Math.abs(byte - data[4 * pixel + i]) <= 3),
      `at ${x}, ${z}`,
    );
  }
  t.like(frameFigure(frame).panels, [{ x: { title: "x", range: [0, 2] }, y: { title: "z", range: [-1, 1] } }]);
  t.like(frameFigure(frame, { x: "z", y: ["y"] }).panels, [{ x: { title: "z" }, y: { title: "y" } }]);
  const line = frameFigure(frame, { slice: { x: 1.99, y: 2 } });
  t.deepEqual([...line.remarks.caption], ["cut at x = 0,  cut at y = 2"]);
  t.deepEqual(
    line.panels[0].curves[0].y,
    frame.coordinates[2].map((z) => 3 + 2 * z),
  );
  t.throws(() => frameFigure(frame, { slice: { z: 2 } }), { message: /outside the box.*\n.*from -1 to 1/ });
  t.throws(() => frameFigure(frame, { x: "z", slice: { z: 0 } }), { message: /at most once/ });
});

test("names stay text in SVG", async (t) => {
  const names = ["<b>&amp;", "a.b[0]", `"+datum.x+'\\`, "constructor", "bell\u0007"];
  const figure = figureOf({ source: names, [names[1]]: [1, 2] }, () => ({ [names[2]]: 1 }), { title: names[0] });
  const svg = await figureToSvg(figure);
  const texts = Array.from(svg.matchAll(/<text[^>]*>([^<]*)<\/text>/g), ([, text]) =>
    text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"),
  );
  const count = (name) => texts.filter((text) => text === name).length;
  t.deepEqual([...names.slice(0, 4), "bell\uFFFD"].map(count), [2, 2, 2, 1, 1]);
  t.notRegex(svg, /<b>|\p{Cc}/u);
});
