/** A few executions that between them perform every ordered operation that any execution without a cycle performs. */
import { type View, YES } from "../bmc/index.js";
import { type Entry, groupBy, type Program, siteText } from "../core/index.js";
import type { Event, Execution } from "../events/index.js";
import { allowsCycles, MODELS } from "../models/index.js";
import type { Lit } from "../solver/index.js";
import { unroll } from "../unroll/index.js";
import { Attempt } from "./attempt.js";
import type { Options } from "./result.js";
import { newJob } from "./verify.js";

/** An operation is told by its kind, line, callers and order. A failing compare-exchange is another. */
interface Sight {
  name: string;
  seen: (view: View) => Lit;
}

export async function tour(program: Program, entry: Entry, options: Options & { bound: number }): Promise<Execution[]> {
  const model = allowsCycles(MODELS[options.model]) ? "rc20" : options.model;
  const job = await newJob(program, entry, { ...options, model });
  const executions: Execution[] = [];
  const visited = new Set<string>();
  const unvisited = (events: Event[]): Sight[] => events.flatMap(sightsOf).filter(({ name }) => !visited.has(name));
  for (const bound of new Set([Math.min(1, options.bound), options.bound])) {
    if (visited.size > 0 && unvisited(unroll(program, entry, { bound, model }).structure.events).length === 0) break;
    const attempt = new Attempt(job, bound);
    const { session } = attempt;
    try {
      for (let left = unvisited(session.analysis.events); left.length > 0; left = unvisited(session.analysis.events)) {
        const witness = session.find((view) => view.circuit.any(left.map(({ seen }) => seen(view))), { likely: true });
        if (!witness) break;
        executions.push(witness.execution);
        for (const [name, alike] of groupBy(left, (sight) => sight.name)) {
          if (alike.some(({ seen }) => seen(witness) === YES)) visited.add(name);
        }
      }
    } finally {
      attempt.dispose();
    }
  }
  return executions;
}

function sightsOf(event: Event): Sight[] {
  if (!event.order) return [];
  let name = `${event.kind} ${siteText(event.site)}`;
  for (let frame = event.frame; frame; frame = frame.caller) name += ` ${siteText(frame.site)}`;
  if (!event.expected) return [{ name: `${name} ${event.order}`, seen: (view) => view.happens(event) }];
  const fails = (view: View): Lit => view.circuit.and(view.happens(event), -view.writes(event));
  return [
    { name: `${name} ${event.order}`, seen: (view) => view.writes(event) },
    { name: `${name} failing ${event.failure}`, seen: fails },
  ];
}
