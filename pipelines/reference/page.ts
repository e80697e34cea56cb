import type { OptionEntry } from "../option-types.js";
import { type Entry, referenceEntries } from "./entries.js";

/** Text that Markdown shows as it is, also in a table. */
const literal = (text: string): string => text.replace(/[\\|*<]/g, "\\$&");
const arrow = (flow: string): string => flow.replace("->", "→");
const row = (...cells: string[]): string => `| ${cells.join(" | ")} |`;
const table = (headings: string[], rows: string[]): string =>
  [row(...headings), row(...headings.map(() => "---")), ...rows].join("\n");

function optionRow({ name, type, required, fallback, description }: OptionEntry): string {
  return row(
    `\`${name}\``,
    literal(type),
    required ? "required" : fallback ? `\`${fallback}\`` : "",
    literal(description),
  );
}

function section({ name, summary, shorthand, options }: Entry): string[] {
  const bare = shorthand ? ` A bare value stands for \`${shorthand}\`.` : "";
  const tables = options.length > 0 ? [table(["Option", "Value", "Default", "Meaning"], options.map(optionRow))] : [];
  return [`## ${name}`, literal(summary) + bare, ...tables];
}

/** The text of docs/stages.md. */
export function referencePage(): string {
  const entries = referenceEntries();
  const overview = entries.map(({ name, flow, summary }) =>
    row(`[${name}](#${name.toLowerCase()})`, arrow(flow), literal(summary)),
  );
  const blocks = [
    '<!-- Made from the stages\' declarations by "npm run docs". -->',
    "# Stages",
    "A stage has the same name and options in TypeScript and in [pipeline files](pipeline-files.md); `use` is for " +
      "pipeline files only. `modeflow stages NAME` shows the same facts in a terminal.",
    table(["Stage", "Takes → gives", "Does"], overview),
    ...entries.flatMap(section),
  ];
  return `${blocks.join("\n\n")}\n`;
}
