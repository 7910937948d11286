/** A look inside: the event structure, or the query for another solver. */
import { Analysis, Circuit, Encoding, goalOf, QUESTIONS, withinBound } from "../bmc/index.js";
import type { Entry, Program } from "../core/index.js";
import { printStructure } from "../events/index.js";
import { MODELS } from "../models/index.js";
import { dimacsText, type Lit, smtLibText } from "../solver/index.js";
import { unroll } from "../unroll/index.js";
import type { Options } from "./result.js";

const CAVEAT =
  "Unsatisfiable means no violation within the bound. SeqCst and acyclicity are added on demand and are not here, so a model may break them.";

export function emit(format: "events" | "smt2" | "dimacs", program: Program, entry: Entry, options: Options): string {
  const { bound, model, without } = options;
  const { structure } = unroll(program, entry, { bound: bound === "auto" ? 4 : bound, model, without });
  if (format === "events") return printStructure(structure);
  const clauses: (readonly Lit[])[] = [];
  const circuit = new Circuit((clause) => clauses.push(clause));
  const encoding = new Encoding(new Analysis(structure, MODELS[model], ["symmetry"]), circuit, {
    without: ["lazy-order"],
  });
  circuit.clause(withinBound(encoding));
  circuit.clause(goalOf(QUESTIONS)(encoding));
  circuit.settle();
  if (format === "smt2") return `; ${CAVEAT}\n${smtLibText(circuit.variables, clauses)}`;
  return `c ${CAVEAT}\n${dimacsText(circuit.variables, clauses)}`;
}
