import { PassThrough } from "node:stream";
import test from "ava";
import { logLines, terminalBar } from "../../../pipelines/cli/reporter.js";

const at = (done) => ({ label: "snap", done, total: 4000, unit: "particles" });

test("a log gets a line after two seconds, then every ten, and one at the end", (t) => {
  const lines = [];
  let now = 0;
  const log = logLines(
    (line) => lines.push(line),
    () => now,
  );
  for (const second of [1, 2, 11, 12, 40, 41, 42]) {
    now = 1000 * second;
    log.show(at(100 * (second > 40 ? second - 40 : second)));
  }
  t.deepEqual(
    lines,
    ["5% 200", "30% 1,200", "100% 4,000", "5% 200"].map((start) => `${start} of 4,000 particles: snap`),
  );
});

test("a terminal gets a bar, which is erased at the end", async (t) => {
  const terminal = Object.assign(new PassThrough({ encoding: "utf8" }), { isTTY: true, columns: 80 });
  const bar = await terminalBar(terminal);
  bar.show(at(1000));
  t.regex(terminal.read(), /\[={6} {18}\] 25% 1,000 of 4,000 particles: snap/);
  bar.show(at(4000));
  const ending = terminal.read();
  t.true(ending.endsWith("\x1b[2K"));
  t.false(ending.includes("\n"));
});
