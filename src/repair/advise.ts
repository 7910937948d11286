/** `fix` and `optimize` are one search: the first among orders at least as strong as those written, the second at most. */
import { type BuildOptions, languageOf } from "../lower/index.js";
import { MODELS } from "../models/index.js";
import type { Advice } from "./advice.js";
import { Adviser, type Wish } from "./adviser.js";
import type { Checker, Requirement } from "./judge.js";
import { Neighbourhood } from "./neighbours.js";
import { Stuck, Subject } from "./subject.js";

export interface Request extends Wish {
  file: string;
  sources: Record<string, string>;
  build?: BuildOptions;
  /** The checks that `prove` makes of the harnesses that are to be safe. There is at least one. */
  checks: Requirement[];
  /** The seconds in which to recheck changes at neighbouring sizes, if any. "auto" goes by how long the search takes. */
  recheck?: number | "auto";
}

const LEAST_RECHECK_SECONDS = 20;

export async function advise(request: Request, checker: Checker): Promise<Advice> {
  const { file, sources, checks, build } = request;
  const start = performance.now();
  try {
    // A test that is ignored is lowered only if it is asked for by name.
    const harness = checks.every(({ name }) => name === checks[0].name) ? checks[0].name : undefined;
    const subject = new Subject(await languageOf(file).load(), file, sources, checks[0].params, { ...build, harness });
    const excused = new Set<Requirement>();
    for (;;) {
      const demands = new Map(
        request.checks.map((check) => [check, demandsOf(check, request.aim, excused.has(check))]),
      );
      const adviser = new Adviser(request, subject, [...demands.values()].flat(), checker);
      const { orders, failure } = await adviser.solve();
      if (!failure) {
        const searched = (performance.now() - start) / 1000;
        const seconds = request.recheck === "auto" ? Math.max(LEAST_RECHECK_SECONDS, searched) : request.recheck;
        if (!seconds || orders.join() === subject.written.join()) return await adviser.solution(orders);
        return await new Neighbourhood(adviser, orders, seconds).solution(subject.sizes);
      }
      const check = request.checks.find((each) => demands.get(each)?.includes(failure.requirement)) as Requirement;
      const isOwnModel = failure.model === check.options.model && failure.violation.kind !== "load-buffering";
      if (request.aim === "fix" || isOwnModel || excused.has(check)) return adviser.failure(failure, orders);
      excused.add(check);
    }
  } catch (error) {
    if (error instanceof Stuck) return { verdict: "unknown", reason: error.message };
    throw error;
  }
}

/** A check holds under its own model. Under XC20 it must hold on real machines too: under C20, apart from thin air. */
function demandsOf(check: Requirement, aim: Request["aim"], excused: boolean): Requirement[] {
  const { model, deny = [] } = check.options;
  if (excused) return [{ ...check, excused }];
  const { cycles, hasLooseReads } = MODELS[model];
  // A model with no relaxed reads would let `optimize` weaken every order.
  if (cycles !== "derived" && (hasLooseReads || aim === "fix")) return [check];
  const options: Requirement["options"] = { ...check.options, model: "xc20", deny: [...deny, "load-buffering"] };
  return cycles === "derived" ? [{ ...check, options }] : [{ ...check, options }, check];
}
