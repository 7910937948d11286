/** A look inside: the event structure, or the query for another solver. */
import { Analysis, goalOf, overlaps, QUESTIONS, Session, wholeFormula } from "../bmc/index.js";
import {
  type ClientSize,
  clientSizeText,
  type Entry,
  isClientSize,
  type Program,
  withClientSize,
} from "../core/index.js";
import { printStructure } from "../events/index.js";
import { MODELS } from "../models/index.js";
import { Cdcl, dimacsText, smtLibText } from "../solver/index.js";
import { Experience, LimitReached, unroll } from "../unroll/index.js";
import { switchedOffBy, unaccepted } from "./accepted.js";
import { namedSize, SHOWN_CLIENT, SMALLEST_CLIENT } from "./growth.js";
import type { Options } from "./result.js";

type Format = "events" | "smt2" | "dimacs";
type Fixed = Options & { bound: number };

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
  const fixed = { ...options, bound: options.bound === "auto" ? 4 : options.bound };
  try {
    const client = clientOf(program, entry, fixed);
    if (client && !isClientSize(client))
      return { text: "", stopped: `A client cannot have ${clientSizeText(client)}.` };
    return emitted(format, client ? withClientSize(program, client) : program, entry, { ...fixed, client });
  } catch (error) {
    if (!(error instanceof LimitReached)) throw error;
    return { text: "", stopped: `The program is too large: it has ${error.message}.` };
  }
}

/** The size of the harness's most general client, if it has one. Only unrolling tells which size it names. */
function clientOf(program: Program, entry: Entry, { bound, model, client }: Fixed): ClientSize | undefined {
  const smallest = withClientSize(program, SMALLEST_CLIENT);
  if (smallest === program) return undefined;
  const experience = new Experience();
  unroll(smallest, entry, { bound, model, experience });
  return experience.client && (client ?? namedSize(experience.client) ?? SHOWN_CLIENT);
}

function emitted(format: Format, program: Program, entry: Entry, options: Fixed): Emitted {
  const { model, bound, client, allow = [], accept = [] } = options;
  if (format === "events")
    return { text: printStructure(unroll(program, entry, { bound, model, without: options.without }).structure) };
  // Leaving idle turns out of a history would need a second question, and so would leaving out orders.
  const without = [...(options.without ?? []), ...switchedOffBy(accept), "any-order", "unlisted-orders"];
  const { structure, refusal } = unroll(program, entry, { bound, model, without, realTime: options.realTime });
  if (refusal) return { text: "", stopped: refusal.message };
  const analysis = new Analysis(structure, MODELS[model], without);
  if (entry.inBytes !== undefined && hasOverlap(analysis))
    return emitted(format, program, { ...entry, fn: entry.inBytes, inBytes: undefined }, options);
  const questions = QUESTIONS.filter(({ kinds }) => !allow.some((kind) => kind === kinds[0]));
  const goal = goalOf(questions, accept.length > 0 ? unaccepted(accept) : undefined);
  const { encoding, clauses } = wholeFormula(analysis, goal, without);
  const mayBeUnderived = MODELS[model].cycles === "derived" && analysis.mayCycle(analysis.events);
  const [mark, write] = format === "smt2" ? [";", smtLibText] : ["c", dimacsText];
  const scope = `Under ${model} at bound ${bound}${client ? `, for every client of ${clientSizeText(client).replace("×", "x")}` : ""}.`;
  const heading = [scope, ...MEANING, ...(mayBeUnderived ? [UNDERIVED] : [])].map((line) => `${mark} ${line}\n`);
  return { text: heading.join("") + write(encoding.circuit.variables, clauses) };
}

/** Whether the harness needs byte memory, as `verify` would find. */
function hasOverlap(analysis: Analysis): boolean {
  const tally = { variables: 0, clauses: 0, queries: 0, solving: 0 };
  return new Session(analysis, { solver: () => new Cdcl(), tally }).find(goalOf([overlaps])) !== undefined;
}
