import yargs, { type Argv } from "yargs";
import { COMMANDS, COMMON_FLAGS, type Command, type CommandEntry, type Flags, usageOf } from "./command.js";

const WIDEST = 110;

function page(usage: string, flags: Flags): Argv {
  const layout = yargs([])
    .locale("en")
    .scriptName("modeflow")
    .help(false)
    .version(false)
    .wrap(Math.min(WIDEST, process.stdout.columns || WIDEST))
    .usage(usage);
  for (const [name, { value, short, describe, group = "Flags" }] of Object.entries(flags)) {
    layout.option(value ? `${name} ${value}` : name, { describe, group: `${group}:`, ...(short && { alias: short }) });
  }
  return layout;
}

export function generalHelp(): Promise<string> {
  const layout = page("modeflow COMMAND [flags]\n\nWork in Fourier space, as pipelines of stages.", COMMON_FLAGS);
  for (const entry of COMMANDS) layout.command(usageOf(entry), entry.summary);
  return layout
    .example("modeflow power snapshot_010 --grid 256", "Print the power spectrum of a snapshot")
    .epilogue('"modeflow COMMAND --help" lists the flags of a command.')
    .getHelp();
}

export function commandHelp(entry: CommandEntry, { flags, examples }: Command): Promise<string> {
  return page(`modeflow ${usageOf(entry)} [flags]\n\n${entry.summary}.`, { ...flags, ...COMMON_FLAGS })
    .example(examples.map(([call, does]): [string, string] => [`modeflow ${entry.name} ${call}`, does]))
    .getHelp();
}
