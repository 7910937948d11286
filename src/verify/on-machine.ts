/** A verdict from an operational machine, which shares nothing with the solver's side but the program. */
import { type Entry, type Program, siteText } from "../core/index.js";
import { type Exploration, explore } from "../machine/index.js";
import { MODELS } from "../models/index.js";
import type { Verdict } from "./inquiry.js";
import type { Options, Result } from "./result.js";
import { unendedText, unsoughtTexts, vacuityText } from "./vacuity.js";

export function exploreOnMachine(program: Program, entry: Entry, options: Options): Result {
  const { model } = options;
  const { machine } = MODELS[model];
  const started = performance.now();
  let bound = options.bound === "auto" ? 1 : options.bound;
  let verdict: Verdict = refused({
    message: `There is no machine for ${model}.`,
    help: "Use --model orc11 or --model ra.",
  });
  while (machine) {
    const exploration = explore(program, entry, { model: machine, bound });
    verdict = judge(exploration, entry, options, bound);
    if (options.bound !== "auto" || !exploration.cut || verdict.violation || verdict.refusal) break;
    bound++;
  }
  const stats = { events: 0, seconds: (performance.now() - started) / 1000 };
  return { harness: entry.name, model, bound, complete: false, warnings: [], remarks: [], ...verdict, stats };
}

function refused(refusal: NonNullable<Result["refusal"]>): Verdict {
  return { verdict: "unknown", reason: refusal.message, refusal };
}

function judge(exploration: Exploration, entry: Entry, options: Options, bound: number): Verdict {
  const { violations, unsupported, unchecked, uncovered, ended, cut, assumption } = exploration;
  if (unsupported) return refused(unsupported);
  const violation =
    violations.find(({ kind }) => kind === entry.expect) ??
    violations.find(({ kind }) => !options.allow?.some((each) => each === kind));
  if (violation) return { verdict: "violation", violation: { ...violation, events: [] } };
  const isOver = entry.endsAlone && exploration.harnessEnded;
  const remarks = [...(ended ? [] : [unendedText({ bound, cut, assumption })]), ...unsoughtTexts(options)];
  const reason = [
    options.progress && "The machine does not check progress.",
    unchecked.length > 0 && `The machine does not check ${unchecked.join(", ")}.`,
    !ended && !isOver && vacuityText({ bound, cut, assumption }),
    uncovered.length > 0 && `No execution within the bound meets the cover at ${siteText(uncovered[0])}.`,
    options.complete && cut && `The proof is not complete: the bound cuts ${siteText(cut)}.`,
  ].find((text) => typeof text === "string");
  return reason
    ? { verdict: "unknown", reason }
    : { verdict: "safe", complete: !cut, cut: cut && { site: cut, onCycle: false }, remarks };
}
