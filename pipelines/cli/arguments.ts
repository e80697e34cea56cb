// Node's own tokenizer reads the command line: yargs takes 0.2 s to load, so it only lays out a command's help.
import { parseArgs } from "node:util";
import { UsageError } from "../../schemas/errors.js";
import { describeValue, didYouMean } from "../../schemas/wording.js";
import { type Call, type CommandEntry, type Flags, usageOf } from "./command.js";

const TRUTH = /^(?:true|false)$/i;

function tokenize(words: readonly string[], flags: Flags) {
  const options = Object.fromEntries(
    Object.entries(flags).map(([name, { value, short }]) => [
      name,
      { type: value ? ("string" as const) : ("boolean" as const), ...(short && { short }) },
    ]),
  );
  return parseArgs({ args: [...words], options, strict: false, tokens: true }).tokens;
}

function unknownFlag(word: string, flags: Flags, command: string): UsageError {
  const [typed] = word.split("=");
  const suggestion = didYouMean(typed.replace(/^-+/, ""), Object.keys(flags)).replace('"', '"--');
  return new UsageError(`unknown flag ${describeValue(typed)}.`, `${suggestion}"${command} --help" lists the flags.`);
}

/** Sorts the words after a command's name into operands, values and switches. `command` is for messages. */
export function parseCall(words: readonly string[], flags: Flags, command: string): Call {
  const operands: string[] = [];
  const values = new Map<string, string[]>();
  const switches = new Map<string, boolean>();
  const flagNamed = (name: string) => (Object.hasOwn(flags, name) ? flags[name] : undefined);
  const tokens = tokenize(words, flags);

  for (const [i, token] of tokens.entries()) {
    if (token.kind === "positional") {
      const before = tokens[i - 1];
      const name = before?.kind === "option" ? before.name : "";
      const flag = flagNamed(name);
      if (flag?.list && /^[\d.,]+$/.test(token.value)) {
        throw new UsageError(
          `--${name} is followed by a second value, ${token.value}.`,
          `Separate its values by commas, without spaces. For a file of that name, write ./${token.value}`,
        );
      }
      if (flag && !flag.value && TRUTH.test(token.value)) switches.set(name, token.value.toLowerCase() === "true");
      else operands.push(token.value);
    }
    if (token.kind !== "option") continue;
    const { value } = token;
    const negated = !flagNamed(token.name) && token.name.startsWith("no-");
    const name = negated ? token.name.slice(3) : token.name;
    const flag = flagNamed(name);
    if (!flag || (negated && (flag.value || value !== undefined)))
      throw unknownFlag(words[token.index], flags, command);
    if (flag.value) {
      if (!value || (!token.inlineValue && value.startsWith("--"))) {
        throw new UsageError(`--${name} needs a value.`, `Write --${name} ${flag.value}.`);
      }
      values.set(name, [...(values.get(name) ?? []), value]);
    } else if (value === undefined || TRUTH.test(value)) {
      switches.set(name, !negated && value?.toLowerCase() !== "false");
    } else {
      throw new UsageError(`--${name} takes no value, but has ${describeValue(value)}.`, `Write --${name} alone.`);
    }
  }
  return { operands, values, switches };
}

export function checkOperands({ operands }: Call, entry: CommandEntry): void {
  const { name, operand, count } = entry;
  const remedy = `Call it as: modeflow ${usageOf(entry)} [flags]`;
  if (operands.length === 0 && count !== "optional") throw new UsageError(`${name} needs a ${operand}.`, remedy);
  if (operands.length > 1 && count !== "many") {
    throw new UsageError(`${name} takes one ${operand}, but ${describeValue(operands[1])} is a second.`, remedy);
  }
}

/** A flag that is given twice has its later value. */
export const lastValue = ({ values }: Call, name: string): string | undefined => values.get(name)?.at(-1);

/** One flag's value, before the other flags are known. Nothing is checked. */
export const peekValue = (words: readonly string[], name: string, flags: Flags): string | undefined =>
  tokenize(words, flags)
    .flatMap((token) => (token.kind === "option" && token.name === name ? [token.value] : []))
    .at(-1);
