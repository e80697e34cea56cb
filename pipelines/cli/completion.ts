// Completion scripts, written from the commands' own declarations. They start no process, so they answer at once.
import { shellWord } from "../shell.js";
import { COMMANDS, COMMON_FLAGS, type CommandEntry, type Flag } from "./command.js";

interface Completed extends CommandEntry {
  readonly flags: readonly (readonly [name: string, flag: Flag])[];
  /** Without them, its operands are files. */
  readonly operands?: readonly string[];
}

async function complete(entry: CommandEntry): Promise<Completed> {
  const { flags, operands } = await entry.load();
  const offered = Object.entries({ ...flags, ...COMMON_FLAGS }).map(
    ([name, flag]) => [flag.onByDefault ? `no-${name}` : name, flag] as const,
  );
  return { ...entry, flags: offered, operands: operands?.() };
}

const wordList = (words: readonly string[]): string => shellWord(words.join(" "));

function bashCase({ name, flags, operands = [] }: Completed): string {
  const values = flags.flatMap(([flag, { value, choices = [] }]) =>
    value && (choices.length > 0 || operands.length > 0) ? `        --${flag}) words=${wordList(choices)} ;;\n` : [],
  );
  return `    ${name})
      flags=${wordList(flags.map(([flag]) => `--${flag}`))}
      case $before in
${values.join("")}        *) words=${wordList(operands)} ;;
      esac ;;`;
}

/** With no word to offer, the shell falls back on the names of files. */
const bash = (commands: readonly Completed[]): string => `_modeflow() {
  local word=\${COMP_WORDS[COMP_CWORD]} before=\${COMP_WORDS[COMP_CWORD-1]} command= flags words
  # The shell splits --flag=value into three words.
  if [ "$word" = = ]; then word=; elif [ "$before" = = ]; then before=\${COMP_WORDS[COMP_CWORD-2]}; fi
  if [ "$COMP_CWORD" -gt 1 ]; then command=\${COMP_WORDS[1]}; fi
  case $command in
${commands.map(bashCase).join("\n")}
    *) flags='--help --version' words=${wordList(commands.map(({ name }) => name))} ;;
  esac
  case $word in -*) words=$flags ;; esac
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _modeflow modeflow
`;

function zshCase({ name, flags, operands }: Completed): string {
  const offer = (words?: readonly string[]) => (words ? `(${words.join(" ")})` : "_files");
  const specs = flags.map(([flag, { value, choices }]) => `*--${flag}${value ? `=:value:${offer(choices)}` : ""}`);
  return `    ${name}) _arguments ${[...specs, `*:operand:${offer(operands)}`].map(shellWord).join(" ")} ;;`;
}

const zsh = (
  commands: readonly Completed[],
): string => `(( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
_modeflow() {
  if (( CURRENT == 2 )); then
    _arguments --help --version '1:command:(${commands.map(({ name }) => name).join(" ")})'
    return
  fi
  shift words
  (( CURRENT-- ))
  case $words[1] in
${commands.map(zshCase).join("\n")}
  esac
}
compdef _modeflow modeflow
`;

const fishWord = (text: string): string => `'${text.replace(/['\\]/g, "\\$&")}'`;

function fishLines({ name, summary, flags, operands }: Completed): string[] {
  // Only the first word counts: `init power` and `stages plot` have a command's name as their operand.
  const within = `-n 'contains -- ${name} (commandline -opc)[2]'`;
  return [
    `-n __fish_use_subcommand -f -a ${name} -d ${fishWord(summary)}`,
    ...(operands ? [`${within} -f -a ${fishWord(operands.join(" "))}`] : []),
    ...flags.map(([flag, { value, choices, describe, onByDefault }]) => {
      const takes = choices ? ` -x -a ${fishWord(choices.join(" "))}` : value ? " -r -F" : "";
      return `${within} -l ${flag}${takes}${onByDefault ? "" : ` -d ${fishWord(describe.split(". ")[0])}`}`;
    }),
  ];
}

const fish = (commands: readonly Completed[]): string =>
  ["-n __fish_use_subcommand -l help -l version", ...commands.flatMap(fishLines)]
    .map((line) => `complete -c modeflow ${line}\n`)
    .join("");

export const SHELLS = new Map(Object.entries({ bash, zsh, fish }));

export const completedCommands = (): Promise<Completed[]> => Promise.all(COMMANDS.map(complete));
