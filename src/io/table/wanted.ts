// Lets a format that is stored by column skip those that nobody asked for.
import { type CheckedOptions, namedColumns } from "../options.js";
import { nameKey } from "./table.js";

export const NOT_ASKED_FOR = "not asked for";

/** For each name, whether its column must be read. */
export function findWanted(names: string[], options: CheckedOptions, massName = "mass"): boolean[] {
  const isOpen = options.bins === undefined ? !options.columns : options.mass === undefined;
  const wanted = [...namedColumns(options), massName];
  return names.map(
    (name, position) =>
      isOpen ||
      options.wide === true ||
      wanted.some((one) => {
        if (typeof one === "number") return one === position || one === position - names.length;
        const [key, own] = [nameKey(one), nameKey(name)];
        return key === own || key.startsWith(`${own}.`) || key.startsWith(`${own}[`);
      }),
  );
}
