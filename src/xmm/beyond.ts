/**
 * Whether a cut can lie on a cycle: a write beyond it could supply the very value that leads there. The code beyond
 * a cut is not unrolled, so *ghosts* stand for it: for each cell, one wild write for all the releases that the thread
 * could go on to make, and one for all its other writes. If no cut is reached even so, no execution of any length gets to one.
 */
import { Analysis, type Goal, Session, stopsFor, type Workbench } from "../bmc/index.js";
import { groupBy } from "../core/index.js";
import { type Cell, type Event, isObstacle, just, literalValue, POISON } from "../events/index.js";
import { MODELS } from "../models/index.js";
import type { Lit } from "../solver/index.js";
import { and, any, variable } from "../terms/index.js";
import { type Haunted, wrapped } from "../unroll/index.js";

export interface Cut extends Pick<Event, "site" | "shallow"> {
  when: Lit;
  /** It is no cut, but what wmbmc cannot read or decide. */
  refused?: boolean;
}

const isRefusal = ({ why }: Event): boolean => why === "unsupported";

/** Where an execution goes past the bound: each cut, and each turn that was tried in vain. */
export function cuts(view: Parameters<Goal>[0]): Cut[] {
  return [
    ...stopsFor(view, ["cut"]).map((stop) => ({ site: stop.site, shallow: stop.shallow, when: view.happens(stop) })),
    ...view.analysis.structure.overruns.map(({ site, when }) => ({ site, when: view.holds(when) })),
  ];
}

export const someCut: Goal = (view) => view.circuit.any(cuts(view).map(({ when }) => when));

/** The cuts of one execution, if any reaches one. The structure is changed, and good for nothing else afterwards. Throws `OutOfTime` past the deadline. */
export function cutsOnCycle(haunted: Haunted, bench: Workbench, deadline: number): Cut[] {
  const { structure, frontier } = haunted;
  const reads = structure.events.filter((event) => event.reading);
  addGhosts(haunted, [...new Set(reads.map((read) => read.cell as Cell))]);
  const analysis = new Analysis(structure, MODELS.c20, [...(bench.without ?? []), "symmetry"]);
  if (!analysis.mayCycle(reads.filter((read) => analysis.mayHappen(read)))) return [];
  // Only views know what a ghost does and does not synchronise.
  const session = new Session(analysis, { ...bench, without: bench.without?.filter((name) => name !== "views") });
  try {
    const { search, encoding } = session;
    search.deadline = deadline;
    // What cannot be read is not unrolled either.
    const unread = [...new Set([...stopsFor(encoding, ["unsupported"]), ...frontier.filter(isObstacle)])].map(
      (stop) => ({
        site: stop.site,
        when: encoding.happens(stop),
        refused: isRefusal(stop),
      }),
    );
    const reached = (candidates: Cut[]): Cut[] =>
      search.satisfiable([search.circuit.any(candidates.map(({ when }) => when))], [{ encoding }])
        ? candidates.filter(({ when }) => search.holds(when))
        : [];
    const first = reached([...cuts(encoding), ...unread]);
    // A refusal weighs more than a limit, so it must not hide behind one.
    const refusals = unread.filter(({ refused }) => refused);
    const mayHide = first.length > 0 && !first.some(({ refused }) => refused) && frontier.some(isRefusal);
    return mayHide ? [...reached(refusals), ...first] : first;
  } finally {
    session.dispose();
  }
}

function addGhosts({ structure, frontier, writesBeyond }: Haunted, cells: Cell[]): void {
  const { events, threads } = structure;
  // Nothing that a thread does after a stop happens, so its stops can share their ghosts, as long as it joins no one.
  const frontiers = [...groupBy(frontier, ({ clock }) => clock).values()];
  const sharing = new Map(frontiers.map((stops) => [stops[stops.length - 1], stops]));
  const ghostsAfter = (last: Event, stops: Event[]): Event[] =>
    cells.flatMap((cell) => {
      const prospects = stops.flatMap((stop) => writesBeyond(stop, cell).map((write) => ({ stop, ...write })));
      return [...groupBy(prospects, ({ strength }) => strength === "Release")].map(([releases, alike]): Event => {
        const { id, thread, site, clock } = last;
        const guard = and(any([...new Set(alike.map(({ stop }) => stop.guard))]), variable(1));
        const order = releases ? "Release" : undefined;
        const constants = alike.flatMap(({ value }) =>
          value ? [wrapped(literalValue(value.value, value.bits), cell.block.width)] : [],
        );
        const ghost = {
          wild: true,
          among: constants.length === alike.length ? constants : undefined,
          written: just(POISON),
        };
        return { id, thread, kind: "write", site, clock, path: guard, guard, cell, order, ...ghost };
      });
    });

  const haunted = events.flatMap((event) => [
    event,
    ...(sharing.has(event) ? ghostsAfter(event, sharing.get(event) ?? []) : []),
  ]);
  // A ghost has the id of the event before it, so a clock that covered that event covers its ghosts.
  const renumbered = new Map(haunted.map((event, index) => [event.id, index]));
  const clocks = haunted.map((event) => event.clock.map((id) => renumbered.get(id) ?? -1));
  for (const [id, event] of haunted.entries()) Object.assign(event, { id, clock: clocks[id] });
  structure.events = haunted;
  for (const [thread, own] of groupBy(haunted, (event) => event.thread)) threads[thread].events = own;
}
