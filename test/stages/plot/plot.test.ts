import fs from "node:fs";
import { join } from "node:path";
import { tableFromArrays } from "apache-arrow";
import test from "ava";
import { PNG } from "pngjs";
import { of, tap } from "rxjs";
import {
  branch,
  checkpoint,
  createFrame,
  every,
  flow,
  globals,
  plot,
  run,
  timeAdvance,
  UsageError,
} from "../../../index.js";
import { modeflow } from "../../support/command.js";
import { inProject, scratchFolder } from "../../support/scratch.js";

const simulation = (steps) =>
  flow({ grid: [8, 8], viscosity: 0.1, preset: "taylor-green" }).pipe(timeAdvance({ dt: 0.25, steps }));
const table = tableFromArrays({ a: [1, 2], b: [3, 4] });
const textOf = (...path) => fs.readFileSync(join(...path), "utf8");

test.serial("the pictures of a resumed run are those of an unbroken one", async (t) => {
  const warnings = [];
  const job = (folder, steps, resume) =>
    run(
      simulation(steps).pipe(
        branch([
          [globals(), plot({ path: join(folder, "e.svg"), y: "kinetic_energy" })],
          [plot({ path: join(folder, "last.svg"), fields: "ux", slice: { y: 0 } })],
          [every({ iterations: 4 }), plot({ path: join(folder, "u_{iteration}.svg"), fields: "ux", slice: { y: 0 } })],
          [checkpoint(join(folder, "saved"))],
        ]),
      ),
      { resume, threads: 1, onMessage: ({ level, text }) => level === "warning" && warnings.push(text) },
    );
  const [whole, broken] = [scratchFolder(t), scratchFolder(t)];
  await job(whole, 4, false);
  await job(broken, 2, false);
  await job(broken, 4, true);
  const names = ["e.svg", "last.svg", "u_0.svg", "u_4.svg"];
  t.deepEqual(fs.readdirSync(broken).sort(), [...names, "saved"].sort());
  for (const name of names) t.true(textOf(broken, name) === textOf(whole, name), name);
  t.regex(textOf(whole, "last.svg"), />t = 1,/);
  t.deepEqual(warnings, []);
});

test.serial("a wrong option is refused at the first value, and leaves no file", async (t) => {
  const folder = scratchFolder(t);
  const path = join(folder, "new", "a.svg");
  let seen = 0;
  const counted = tap(() => seen++);
  const refuses = (stream, message) => t.throwsAsync(run(stream, { threads: 1 }), { instanceOf: UsageError, message });
  await refuses(simulation(9).pipe(globals(), counted, plot({ path, y: "enstrofy" })), /^plot: .*\n.*"enstrophy"/);
  await refuses(simulation(9).pipe(counted, plot({ path, fields: "vx" })), /no field "vx"/);
  await refuses(of(table).pipe(plot({ path, fields: "a" })), /fields has no meaning for tables/);
  await refuses(
    of(table).pipe(counted, plot({ path, yScale: "log", yRange: [0, 1] })),
    /yRange starts at 0.*\n.*linear\.$/,
  );
  t.throws(() => plot("a.pdf"), { message: /\.svg or \.png/ });
  t.is(seen, 3);
  t.deepEqual(fs.readdirSync(folder), []);
});

test.serial("a PNG has its text, and {source} gives a picture for each", async (t) => {
  const folder = scratchFolder(t);
  const rows = tableFromArrays({ source: ["a.csv", "a.csv", "b.csv"], x: [1, 2, 1], y: [1, 2, 3] });
  await run(of(rows).pipe(plot({ path: join(folder, "{source}.png"), title: "Title" })));
  t.deepEqual(fs.readdirSync(folder), ["a.png", "b.png"]);
  const { data, width } = PNG.sync.read(fs.readFileSync(join(folder, "a.png")));
  // Only the title reaches into the top rows.
  t.true(data.subarray(0, 4 * width * 65).some((byte) => byte < 50));
});

/** Viridis at 0, ½ and 1, as Matplotlib has it. */
const VIRIDIS = [
  [68, 1, 84],
  [33, 145, 140],
  [253, 231, 37],
];

test.serial("colorScale, colorRange and xRange choose a map's colours and its part of the box", async (t) => {
  const path = join(scratchFolder(t), "map.svg");
  // Three bands along x, of 8 points each.
  const f = Array.from({ length: 48 }, (_, i) => [1, 100, 1e4][Math.floor(i / 16)]);
  const frame = createFrame({ shape: [24, 2], box: [3, 1], fields: { f } });
  for (const [options, expected] of [
    [{ colorScale: "log" }, [0, 1, 2]],
    [{ colorRange: [1, 199] }, [0, 1, 2]],
    [{ colorScale: "log", colorRange: [0.01, 100] }, [1, 2, 2]],
    [{ colorScale: "log", xRange: [1, 1.8] }, [1, 1, 1]],
  ]) {
    await run(of(frame).pipe(plot({ path, ...options })), { threads: 1 });
    const [, picture] = /data:image\/png;base64,([^"]+)/.exec(textOf(path));
    const { data, width } = PNG.sync.read(Buffer.from(picture, "base64"));
    const found = [1, 3, 5].map((sixths) => {
      const at = 4 * Math.floor((sixths * width) / 6);
      return VIRIDIS.findIndex((colour) => colour.every((byte, i) => Math.abs(byte - data[at + i]) <= 2));
    });
    t.deepEqual(found, expected, JSON.stringify(options));
  }
  await t.throwsAsync(run(of(frame).pipe(plot({ path, colorScale: "log", colorRange: [0, 1] }))), {
    message: /colorRange starts at 0/,
  });
});

test.serial("power --plot draws what modeflow plot draws of its table", async (t) => {
  const cwd = scratchFolder(t);
  const flags = ["--unit", "kpc/h", "--grid", "8", "--threads", "1", "--out", "p.arrow", "--plot", "live.svg"];
  t.like(await modeflow(["power", inProject("data/sample_snapshot"), ...flags], { cwd }), { status: 0 });
  t.like(await modeflow(["plot", "p.arrow", "-o", "later.svg"], { cwd }), { status: 0 });
  t.true(textOf(cwd, "live.svg").includes(">k [h/Mpc]<") && textOf(cwd, "live.svg") === textOf(cwd, "later.svg"));
});
