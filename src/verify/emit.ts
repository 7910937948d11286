/** A look inside: the event structure, or the query for another solver. */
import { Analysis, goalOf, QUESTIONS, wholeFormula } from "../bmc/index.js";
import { type Entry, type Program, withClientSize } from "../core/index.js";
import { printStructure } from "../events/index.js";
import { MODELS } from "../models/index.js";
import { dimacsText, smtLibText } from "../solver/index.js";
import { LimitReached, unroll } from "../unroll/index.js";
import { switchedOffBy, unaccepted } from "./accepted.js";
import { SHOWN_CLIENT } from "./growth.js";
import type { Options } from "./result.js";

type Format = "events" | "smt2" | "dimacs";

interface Emitted {
  text: string;
  /** Why there is none. */
  stopped?: string;
}

const MEANING = [
  "Unsatisfiable: no execution within the bound has a violation. Termination and lock-freedom are not asked.",
  "Satisfiable: one has a violation, or reaches what wmbmc cannot decide. Every axiom is here.",
];
const UNDERIVED =
  "A satisfying execution may have a load-buffering cycle, which XC20 need not derive. --model rc20 asks for one with none.";

export function emit(format: Format, program: Program, entry: Entry, options: Options): Emitted {
  try {
    return emitted(format, withClientSize(program, options.client ?? SHOWN_CLIENT), entry, options);
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
    return { text: "", stopped: `The program is too large: it has ${error.message}.` };
  }
}

function emitted(format: Format, program: Program, entry: Entry, options: Options): Emitted {
  const { model, allow = [], accept = [] } = options;
  const bound = options.bound === "auto" ? 4 : options.bound;
  if (format === "events")
    return { text: printStructure(unroll(program, entry, { bound, model, without: options.without }).structure) };
  // Leaving idle turns out of a history would need a second question, and so would leaving out orders.
  const without = [...(options.without ?? []), ...switchedOffBy(accept), "any-order", "unlisted-orders"];
  const { structure, refusal } = unroll(program, entry, { bound, model, without, realTime: options.realTime });
  if (refusal) return { text: "", stopped: refusal.message };
  const analysis = new Analysis(structure, MODELS[model], without);
  const questions = QUESTIONS.filter(({ kinds }) => !allow.some((kind) => kind === kinds[0]));
  const goal = goalOf(questions, accept.length > 0 ? unaccepted(accept) : undefined);
  const { encoding, clauses } = wholeFormula(analysis, goal);
  const mayBeUnderived = MODELS[model].cycles === "derived" && analysis.mayCycle(analysis.events);
  const [mark, write] = format === "smt2" ? [";", smtLibText] : ["c", dimacsText];
  const heading = [...MEANING, ...(mayBeUnderived ? [UNDERIVED] : [])].map((line) => `${mark} ${line}\n`);
  return { text: heading.join("") + write(encoding.circuit.variables, clauses) };
}
