/** The functions that the loader calls because a static puts them in a section, as the `ctor` crate does. */
import { Refusal } from "../functions/words.js";
import { imageOf } from "../images.js";
import type { LinkedModule, Unit, Value } from "../parse/index.js";
import { demangle } from "./symbols.js";

const FOR_LOADER = /^\.(?:(?:preinit|init|fini)_array|ctors|dtors)\b/;
const NO_PRIORITY = 2 ** 16;

/** In the order in which they run. `units` are the first of `module`. */
export function initialisersOf(module: LinkedModule, units: Unit[]): Value[] {
  const statics = units.flatMap(({ text }, unit) => {
    // Parsing every global would cost more than all the rest.
    if (!/, section "\.(?:\w+_array|[cd]tors)/.test(text)) return [];
    return module.symbolsOf(unit).flatMap((symbol) => {
      const global = module.global(module.nameIn(unit, symbol));
      const isOwn = global?.kind === "variable" && module.unitOf(global.name) === unit;
      return isOwn && FOR_LOADER.test(global.section ?? "") ? [global] : [];
    });
  });
  const ranked = statics.flatMap(({ name, section = "", initializer }) => {
    const match = /^\.init_array(?:\.(\d+))?$/.exec(section);
    if (!match)
      throw new Refusal(
        `The static ${demangle(name).path} is in ${section}, and wmbmc runs only those in .init_array.`,
        "Leave it out with #[cfg(not(wmbmc))].",
      );
    const routines = initializer ? imageOf(module.dataLayout, initializer).computed : [];
    return routines.map(({ value }) => ({ value, priority: Number(match[1] ?? NO_PRIORITY) }));
  });
  return ranked.sort((a, b) => a.priority - b.priority).map(({ value }) => value);
}
