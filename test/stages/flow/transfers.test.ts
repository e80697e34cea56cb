// flux and shellToShell.
import { readFileSync } from "node:fs";
import test from "ava";
import { of } from "rxjs";
import { parse } from "yaml";
import {
  createFrame,
  flow,
  flux,
  forcing,
  nonlinearTerm,
  run,
  shellToShell,
  spectrum,
  timeAdvance,
} from "../../../index.js";
import { range, sum } from "../../support/brute-force.js";
import { collect, columnsOf } from "../../support/estimator.js";
import { assertClose, evolved, initial, rowsOf, SAMPLES, withWarnings } from "../../support/flows.js";
import { inProject } from "../../support/scratch.js";
import { combine, Triads } from "../../support/triads.js";

const RADII = [2.6, 4, 5.5];
const SHELLS = range(RADII.length + 1);
const shellAt = (k) => RADII.filter((radius) => k >= radius).length;

/** A column of a table, by channel. */
function byChannel(rows, column) {
  const channels = [...new Set(rows.map(({ channel }) => channel))];
  return Object.fromEntries(
    channels.map((name) => [name, rows.filter(({ channel }) => channel === name).map((row) => row[column])]),
  );
}

/** For each channel, s ⟨f · (c·∇) g⟩ as [giver's shell][receiver's shell], of the real and of the imaginary parts. */
function matricesOf(triads, state) {
  const { u, b, theta } = state;
  const whole = triads.withMeanField(b);
  const elsasser = (sign, field) => u.map((f, c) => combine([1, f], [sign, field[c]]));
  const channels = {
    "u to u": [u, u, u, -1],
    ...(b.length > 0 && {
      "b to b": [b, b, u, -1],
      "u to b": [u, b, whole, 1],
      "b to u": [b, u, whole, 1],
      "z+ to z+": [elsasser(1, b), elsasser(1, b), elsasser(-1, whole), -1],
      "z- to z-": [elsasser(-1, b), elsasser(-1, b), elsasser(1, whole), -1],
    }),
    ...(triads.evolving.includes("theta") && { "theta to theta": [theta, theta, u, -1] }),
  };
  const matrices = ([giver, receiver, carrier, sign]) => {
    const inShell = (shell) =>
      giver.map((g) => combine([(i) => +(shellAt(Math.sqrt(triads.squares[i])) === shell), g]));
    const advected = SHELLS.map((shell) => triads.advect(carrier, inShell(shell)));
    // The continuation of a sine series has its coefficient times ∓i.
    const only = (part) =>
      receiver.map((f, c) => f.map((value) => value.with(triads.walls && c === 0 ? part : 1 - part, 0)));
    return [0, 1].map((part) =>
      advected.map((term) =>
        triads.byShell(triads.dot(only(part), term), SHELLS.length, shellAt).map((value) => sign * value),
      ),
    );
  };
  return Object.fromEntries(Object.entries(channels).map(([name, roles]) => [name, matrices(roles)]));
}

/** The flux of a channel such as "u< to b>" through each sphere, from the matrix of "u to b". */
function fluxesOf(channel, matrix) {
  const [from, to] = channel.match(/[<>]/g);
  const side = (sign, sphere) => SHELLS.filter((shell) => (sign === "<") === shell <= sphere);
  return RADII.map((_, sphere) => sum(side(from, sphere).flatMap((m) => side(to, sphere).map((n) => matrix[m][n]))));
}

/** Split fluxes are always sums over pairs of shells. */
const fluxColumn = async (frame, split) =>
  (await rowsOf(of(frame).pipe(flux({ radii: RADII, split })))).map((row) => row.flux);

const FLUXES = {
  u: ["u< to u>", "force to u<"],
  b: ["b< to b>", "u< to b>", "u< to b<", "b< to u>", "u> to b>", "z+< to z+>", "z-< to z->", "force to b<"],
  theta: ["theta< to theta>", "force to theta<"],
};

for (const { name, options } of SAMPLES) {
  const triads = new Triads(options);

  test(`${name}: every channel and its split are the sums over triads`, async (t) => {
    const frame = await initial(options);
    const expected = matricesOf(triads, triads.state(frame));
    const choices = { radii: RADII, split: true };
    const [transfers, fluxes] = [
      await rowsOf(of(frame).pipe(shellToShell(choices))),
      await rowsOf(of(frame).pipe(flux(choices))),
    ];
    t.deepEqual(Object.keys(byChannel(transfers, "giver")).sort(), Object.keys(expected).sort());
    t.deepEqual(
      Object.keys(byChannel(fluxes, "flux")).sort(),
      triads.evolving.flatMap((field) => FLUXES[field]).sort(),
    );
    for (const [suffix, parts] of Object.entries({ "": [0, 1], _of_re: [0], _of_im: [1] })) {
      const entry = (channel, m, n) => sum(parts.map((part) => expected[channel][part][m][n]));
      const entries = transfers.map(({ channel, giver, receiver }) => entry(channel, giver, receiver));
      assertClose(
        t,
        transfers.map((row) => row[`transfer${suffix}`]),
        entries,
        `transfer${suffix}`,
      );
      for (const [channel, found] of Object.entries(byChannel(fluxes, `flux${suffix}`))) {
        if (channel.startsWith("force")) continue;
        const matrix = SHELLS.map((m) => SHELLS.map((n) => entry(channel.replace(/[<>]/g, ""), m, n)));
        assertClose(t, found, fluxesOf(channel, matrix), channel + suffix, { scale: 0.1 });
      }
    }
    assertClose(t, await fluxColumn(frame, false), await fluxColumn(frame, true), "unsplit");
    const reverse = ({ channel, giver, receiver }) =>
      transfers.find(
        (row) =>
          row.channel === channel.split(" ").reverse().join(" ") && row.giver === receiver && row.receiver === giver,
      );
    assertClose(
      t,
      transfers.map((row) => -reverse(row).transfer),
      transfers.map((row) => row.transfer),
      "antisymmetry",
    );
    t.like(transfers[7], { giver: 1, receiver: 3, giver_k_low: 2.6, receiver_k_low: 5.5 });
  });

  test(`${name}: the energy inside each sphere of a forced run changes as its fluxes say`, async (t) => {
    const forces = triads.evolving.map((field) => forcing({ field, amplitude: 1, band: [2, 5] }));
    const dt = 2e-4;
    const frames = await collect(
      flow(options).pipe(timeAdvance({ dt, steps: 4, terms: [nonlinearTerm(), ...forces] })),
    );
    const fluxes = byChannel(await rowsOf(of(frames[2]).pipe(flux({ radii: RADII }))), "flux");
    const gains = {
      u: { "force to u<": 1, "u< to u>": -1, "u< to b>": -1, "u< to b<": -1 },
      b: { "force to b<": 1, "b< to b>": -1, "b< to u>": -1, "u< to b<": 1 },
      theta: { "force to theta<": 1, "theta< to theta>": -1 },
    };
    for (const field of triads.evolving) {
      const squares = frames.map((frame) => triads.state(frame)[field]).map((f) => triads.dot(f, f));
      const change = (i) => sum([1, -8, 0, 8, -1].map((weight, n) => weight * squares[n][i])) / (24 * dt);
      const inviscid = squares[2].map((square, i) => change(i) + triads.damping(field, i) * square);
      const shells = triads.byShell(inviscid, SHELLS.length, shellAt);
      const found = RADII.map((_, i) =>
        sum(Object.entries(gains[field]).map(([channel, sign]) => sign * (fluxes[channel]?.[i] ?? 0))),
      );
      assertClose(
        t,
        found,
        RADII.map((_, i) => sum(shells.slice(0, i + 1))),
        field,
        { tolerance: 1e-8 },
      );
    }
  });
}

test("where advection does not conserve energy, a flux is still that from inside to outside", async (t) => {
  const aliased = await initial({ grid: [12, 12], dealias: "none", random: { u: { spectrum: "1", energy: 1 } } });
  assertClose(t, await fluxColumn(aliased, false), await fluxColumn(aliased, true), "aliased");
});

test("bare magnetic fields get a warning that their mean field is not known", async (t) => {
  const noise = { spectrum: "1", energy: 1 };
  const state = await initial({ model: "mhd", grid: [12, 12], random: { u: noise, b: noise } });
  const warningsOf = async (...names) => {
    const fields = Object.fromEntries(names.map((name) => [name, state.grid(name)]));
    const warnings = [];
    const frames = of(createFrame({ shape: state.shape, box: state.box, fields }));
    await run(frames.pipe(flux({ radii: RADII })), { onMessage: ({ text }) => warnings.push(text) });
    return warnings.join();
  };
  t.regex(await warningsOf("ux", "uy", "bx", "by"), /no uniform magnetic field/);
  t.is(await warningsOf("ux", "uy"), "");
});

test("the forces' input splits into the shares of the real and the imaginary parts", async (t) => {
  const [state, force] = [
    [1, 2],
    [3, -5],
  ].map((theta) => ({ modes: [{ k: [1, 1], theta }] }));
  for (const [options, copies] of [
    [{ model: "scalar" }, 2],
    [{ model: "convection", r: 1 }, 4],
  ]) {
    const source = flow({ ...options, grid: [4, 4], ...state });
    const rows = await rowsOf(source.pipe(forcing(force), flux({ radii: [1, 5], split: true })));
    const found = rows.filter(({ channel }) => channel === "force to theta<");
    assertClose(
      t,
      found.flatMap((row) => [row.flux, row.flux_of_re, row.flux_of_im]),
      [0, 0, 0, -7, 3, -10].map((value) => value * copies),
    );
  }
});

test("the default radii are those of Verma (2007), section 9.2", async (t) => {
  const radiiOf = async (options, logRadii, radii) => {
    const { value, warnings } = await withWarnings(flow(options).pipe(flux({ logRadii, radii })));
    return { radii: [...new Set(columnsOf(value).radius)], warnings };
  };
  const cases = [
    [{ grid: [1, 1] }, undefined, [1]],
    [{ grid: [32, 32] }, undefined, [2, 4, 8, 16]],
    [{ grid: [64, 64] }, undefined, [2, 4, 8, 8 * Math.SQRT2, 16, 32]],
    [{ grid: [64, 64] }, 5, [2, 4, 8, 16, 32]],
    [{ grid: [128, 200] }, 7, [2, 4, 8, 8 * 4 ** (1 / 3), 8 * 4 ** (2 / 3), 32, 64]],
    [{ grid: [12, 12], box: Math.PI }, undefined, [4, 8, 12]],
    [{ model: "convection", r: 1, grid: [8, 64], box: [1, 4] }, undefined, [1, 2, 4, 8].map((n) => n * Math.PI)],
  ];
  for (const [options, count, expected] of cases) {
    const { radii, warnings } = await radiiOf(options, count);
    assertClose(t, radii, expected, `${options.grid}`);
    t.deepEqual(warnings, []);
  }
  t.regex((await radiiOf({ grid: [32, 32] }, 9)).warnings.join(), /room for 4 logarithmic radii, not 9/);
  t.deepEqual((await radiiOf({ grid: [32, 32] }, undefined, 8)).radii, [8]);
  t.throws(() => shellToShell({ radii: [2], logRadii: 6 }), { message: /both radii and logRadii/ });
});

test("developed convection has the spectra and transfers of an independent solver", async (t) => {
  const read = (name) => parse(readFileSync(inProject("test/fixtures/flow", name), "utf8"));
  const [{ flow: options, advance }, expected] = [read("convection.yaml"), read("convection-transfers.json")];
  const frame = of(await evolved(options, advance));
  const { radii } = expected;
  const shells = await rowsOf(frame.pipe(spectrum({ dk: 1 })));
  const columns = { u: "kinetic_energy", theta: "scalar_energy", pressure: "pressure" };
  const found = {
    spectrum: Object.fromEntries(
      Object.entries(columns).map(([name, column]) => [name, shells.map((row) => row[column])]),
    ),
    flux: byChannel(await rowsOf(frame.pipe(flux({ radii }))), "flux"),
    shellToShell: byChannel(await rowsOf(frame.pipe(shellToShell({ radii }))), "transfer"),
  };
  for (const [stage, lists] of Object.entries(found)) {
    for (const [name, values] of Object.entries(expected[stage])) {
      assertClose(t, lists[name], values.flat(), `${stage} ${name}`, { tolerance: expected.rtol });
    }
  }
});
