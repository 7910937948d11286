/** A library's call as a step or two of a trace. The other events of its workings are left out. */
import { remembered } from "../../core/index.js";
import { type Call, Calls, type Execution, isWrite, type Occurrence } from "../../events/index.js";

/** They start, end and name threads, which a trace shows in its own way. */
const THREAD_KEEPING =
  /^(?:spawn|scope|current|lang_start\w*|thread|~?j?thread(?:::\w+)?|\w*(?:Scope|Builder|JoinHandle)::\w+)$/;

const known = new WeakMap<Execution, Map<number, string>>();

/** By the id of the event that stands for it. */
export function callSteps(execution: Execution): Map<number, string> {
  const calls = Calls.of(execution);
  const make = (): Map<number, string> => new Map(calls.all.flatMap((call) => stepsOf(calls, call)));
  return known.get(execution) ?? (known.set(execution, make()).get(execution) as Map<number, string>);
}

function stepsOf(calls: Calls, { title, role, events }: Call): [number, string][] {
  const about = (words: string, event: Occurrence, after = ""): [number, string] => [
    event.id,
    [words, calls.subjectOf(event), after].filter(Boolean).join(" "),
  ];
  const steps: [number, string][] = [];
  let isEarly = false;
  for (const event of events) {
    if (calls.locks(event)) steps.push(role === "wait" ? about(`${title} locks`, event, "again") : about(title, event));
    else if (calls.unlocks(event)) steps.push(about(role === "wait" ? `${title} unlocks` : "unlock", event));
    else if (role === "wait" && event.operation === "nondet" && event.read === 1 && !isEarly) {
      steps.push([
        event.id,
        `${title} ${/time|_for|_until|clock|^Atomics/.test(title) ? "times out or " : ""}wakes spuriously`,
      ]);
      isEarly = true;
    }
  }
  if (steps.length > 0 || events.at(-1)?.why === "waiting" || THREAD_KEEPING.test(title)) return steps;
  const atomic = events.filter(({ order, place }) => order && place);
  const hears = (event: Occurrence): boolean => calls.isContended(event);
  if (role === "lock") return atomic.slice(-1).map((event) => about(title, event, "fails"));
  const telling = atomic.findLast(isWrite) ?? atomic.findLast(hears);
  return telling ? [about(title, telling)] : [];
}

/** Whether the event is part of a call that synchronises by itself, and so no step unless `callSteps` has it. */
export function innerWorkings(execution: Execution): (event: Occurrence) => boolean {
  const calls = Calls.of(execution);
  const synchronising = new Map<Call, boolean>();
  return (event) => {
    const call = calls.around(event);
    if (call && (event.operation === "mustFree" || (event.kind === "choice" && call.title !== "rand"))) return true;
    if (!call || ["stop", "note", "spawn", "join", "free"].includes(event.kind)) return false;
    return call.role !== "other" || remembered(synchronising, call, () => call.events.some(({ order }) => order));
  };
}
