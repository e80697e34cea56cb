import type { Observable } from "rxjs";
import { UsageError } from "../../../schemas/errors.js";
import type { Frame } from "../../../schemas/frame.js";
import { counted } from "../../../schemas/wording.js";
import { countCatalogs, readCatalog } from "../../../stages/catalog/read-catalog.js";
import { redshiftSpace } from "../../../stages/catalog/redshift-space.js";
import { combine } from "../../../stages/fourier/combine.js";
import { fft } from "../../../stages/fourier/fft.js";
import { write } from "../../../stages/output/write.js";
import { plot } from "../../../stages/plot/plot.js";
import { binning } from "../../../stages/power/binning.js";
import { massAssignment } from "../../../stages/power/mass-assignment.js";
import { windowCorrection } from "../../../stages/power/window-correction.js";
import { run } from "../../../stages/stream/run.js";
import { checkChain, connect, type Link, type PlannedStep } from "../../chain.js";
import { announcePicture } from "../announce-picture.js";
import { lastValue } from "../arguments.js";
import type { Call, Command, Flags } from "../command.js";
import { printTables } from "../print-tables.js";
import { checkedPath, StageFlags } from "../stage-flags.js";
import { RUN_FLAGS, supervise } from "../supervise.js";

// Velocities are read just when they are needed, and a spectrum has no use for the inverse transform.
const reading = new StageFlags(readCatalog.declaration, "Catalog", ["path", "velocities"]);
const displacing = new StageFlags(redshiftSpace.declaration, "Bins");
const assigning = new StageFlags(massAssignment.declaration, "Mesh", ["densities", "means"]);
const transforming = new StageFlags(fft.declaration, "Mesh", ["inverse"]);
const averaging = new StageFlags(binning.declaration, "Bins", ["fields"]);

export const flags: Flags = {
  ...reading.flags,
  cross: {
    value: "CATALOG",
    describe:
      "Measure the cross spectrum with this catalog, which is read by the same flags. Several are paired in order.",
    group: "Catalog",
  },
  "redshift-space": { describe: "Displace the particles along --axis by their velocities.", group: "Catalog" },
  ...assigning.flags,
  ...transforming.flags,
  // One --axis serves both stages: the multipoles are taken about the line of sight.
  ...displacing.flags,
  ...averaging.flags,
  out: { value: "FILE", short: "o", describe: "Write the table to a .parquet, .arrow, .csv or .jsonl file." },
  plot: { value: "FILE", describe: "Also draw the spectrum, in a .svg or .png file." },
  ...RUN_FLAGS,
};

export const examples: Command["examples"] = [
  ["snapshot_010 --unit kpc/h --grid 256", "Print P(k), with lengths in Mpc/h"],
  ["snapshot_010 --cross halos.hdf5 --unit kpc/h", "Print the cross spectrum of two catalogs"],
  ["'snap_*' --grid 256 --out power.parquet", "Measure many snapshots into one file"],
];

const linksOf = (steps: readonly PlannedStep[]) => steps.map(([stage, options]) => stage(options as never) as Link);

function refuseUnpaired(first: number | undefined, second: number | undefined): void {
  if (first === undefined || second === undefined || first === second) return;
  throw new UsageError(
    `--cross names ${counted(second, "catalog")}, to be paired with ${first}.`,
    "They are paired in order, so give as many. To use a file again, repeat --cross with it.",
  );
}

export async function perform(call: Call): Promise<void> {
  const displaced = call.switches.get("redshift-space") ?? false;
  const [out, picture] = [lastValue(call, "out"), lastValue(call, "plot")];
  const cross = call.values.get("cross");
  const sources = [call.operands, ...(cross ? [cross] : [])].map((paths) =>
    reading.read(call, { path: paths.length === 1 ? paths[0] : paths, velocities: displaced }),
  );
  const toMesh: PlannedStep[] = [
    ...(displaced ? [[redshiftSpace, displacing.read(call)] as const] : []),
    [massAssignment, assigning.read(call)],
    [fft, transforming.read(call)],
    [windowCorrection, {}],
  ];
  const bins = averaging.read(call);
  const [first, second] = sources.map((source) => connect(readCatalog(source), linksOf(toMesh)) as Observable<Frame>);
  const stream = connect(second ? combine({ first, second }) : first, [
    binning(second ? { ...Object(bins), fields: ["first", "second"] } : bins),
    ...(picture === undefined ? [] : [plot(checkedPath(plot.declaration, "plot", picture))]),
    out === undefined ? printTables() : write(checkedPath(write.declaration, "out", out)),
  ]);
  await checkChain(
    sources.flatMap((source): PlannedStep[] => [[readCatalog, source], ...toMesh, [binning, bins]]),
    out,
  );
  if (cross) refuseUnpaired(await countCatalogs(sources[0]), await countCatalogs(sources[1]));
  await supervise(call, (options) => run(stream, options));
  if (picture !== undefined) announcePicture(call, picture);
}
