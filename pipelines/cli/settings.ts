import { UsageError } from "../../schemas/errors.js";
import { describeValue } from "../../schemas/wording.js";
import type { Call, Flags } from "./command.js";

export const SET_FLAG: Flags = {
  set: { value: "NAME=VALUE", describe: "Replace the value of one of the file's params. May be repeated." },
};

/** The text that `--set` gives for each param. */
export function settingsOf({ values }: Call): Map<string, string> {
  const split = (setting: string): [string, string] => {
    const at = setting.indexOf("=");
    if (at > 0) return [setting.slice(0, at).trim(), setting.slice(at + 1)];
    throw new UsageError(`--set is ${describeValue(setting)}.`, "Write a name and a value, as in --set n=128.");
  };
  return new Map(values.get("set")?.map(split));
}
