import { medianSeconds, modeflow, timing } from "./measure.js";
import { report, seconds } from "./report.js";

export async function startUp(folder: string): Promise<void> {
  const [help, bare] = await medianSeconds(15, [
    timing(modeflow("--help"), folder),
    timing([process.execPath, "-e", "0"], folder),
  ]);
  report("modeflow --help − bare Node", `${seconds(help)} − ${seconds(bare)}`, help - bare, { atMost: 0.2 });
}
