/** Why two events are unordered: the chain between them that has the fewest weak ends. */
import type { ModelName } from "../../core/index.js";
import { Calls, type Execution, type Occurrence, spellingAt } from "../../events/index.js";
import {
  atomicName,
  capital,
  isFailedExchange,
  lineText,
  mention,
  mentionWithThread,
  operationName,
  threadName,
} from "./describe.js";
import { causesOf, type Edge, incoming, isSynchronising, type Link, linksOf, threadOrder } from "./edges.js";
import { isInterleaving, whyReordered } from "./interleaving.js";

export interface Explanation {
  lines: string[];
  /** The events that the lines speak of. */
  events: number[];
  /** Those of the lines that say what to change. */
  remedies?: string[];
}

interface Chain {
  cost: number;
  links: Link[];
}

/** A weak end outweighs any number of further links. */
const WEAK_END = 1_000_000;
/** One inside a library is not the user's to strengthen, and outweighs any number that are. */
const FOREIGN_WEAK_END = 1000 * WEAK_END;

type Into = (Edge | Link)[][];

function stepsInto(execution: Execution, model: ModelName): Into {
  return incoming<Edge | Link>(execution, [...threadOrder(execution), ...linksOf(execution, model)]);
}

export function whyUnordered(execution: Execution, model: ModelName, a: Occurrence, b: Occurrence): Explanation {
  const into = stepsInto(execution, model);
  const chains = [[a, b] as const, [b, a] as const].flatMap(([first, second]) => {
    const chain = chainsTo(into, second).get(first.id);
    return chain ? [{ first, second, ...chain }] : [];
  });
  // To order an access after the `free` would mend nothing.
  const useful = chains.filter(({ first, cost }) => cost < (first.kind === "free" ? WEAK_END : FOREIGN_WEAK_END));
  const [best] = useful.sort((x, y) => x.cost - y.cost);
  if (!best) {
    const stale = whyStale(execution, model, [a.id, b.id]);
    const links = chains.find(({ first }) => first.kind !== "free")?.links ?? [];
    const ends = links.flatMap((link) => [link.weakWrite ? link.write : [], link.weakRead ? link.read : []].flat());
    const handover = isInterleaving(execution) ? lastHandover(into, a, b) : undefined;
    const callOf = (event: Occurrence): unknown => Calls.of(execution).around(event);
    const inner = ends.filter((end) => end.within && callOf(end) !== (handover && callOf(handover.link.read)));
    if (handover && inner.length === 0) return tooLate(execution, handover);
    const calls = new Set(inner.map((end) => mention(execution, end)));
    const unlinked =
      calls.size > 0
        ? `They are linked only through ${new Intl.ListFormat("en-GB").format(calls)}, which a library leaves unordered.`
        : "No spawn, join or chain of atomic writes and reads leads from the one to the other.";
    const advice = isInterleaving(execution) ? [orderingAdvice(execution, a, b)] : undefined;
    const more = advice
      ? { lines: advice, events: [], remedies: advice }
      : stale.remedies
        ? stale
        : whyReordered(execution);
    return { ...more, lines: [unlinked, ...more.lines] };
  }
  const [first, second] = [capital(mention(execution, best.first)), mention(execution, best.second)];
  if (best.cost >= WEAK_END) return explain(execution, `${first} does not happen before ${second}`, best);
  return { lines: best.first.kind === "free" ? [`${first} happens before ${second}.`] : [], events: eventsOf(best) };
}

/** The thread of `late` synchronises with that of `other` by `link`, and only then comes to `late`. */
interface Handover {
  late: Occurrence;
  other: Occurrence;
  link: Link;
}

function lastHandover(into: Into, a: Occurrence, b: Occurrence): Handover | undefined {
  const handovers = [[a, b] as const, [b, a] as const].flatMap(([late, other]): Handover[] => {
    const firstLinks = [...chainsTo(into, other).values()].flatMap(({ cost, links }) =>
      cost < WEAK_END && links[0]?.write.thread === late.thread ? links[0] : [],
    );
    const [link] = firstLinks.sort((x, y) => y.from - x.from);
    return link && late.kind !== "free" ? [{ late, other, link }] : [];
  });
  const isAnswered = ({ link: { read } }: Handover): boolean =>
    handovers.some(({ link: { write } }) => write.thread === read.thread && write.id > read.id);
  return handovers.find((each) => !isAnswered(each)) ?? handovers[0];
}

function tooLate(execution: Execution, { late, other, link }: Handover): Explanation {
  const [access, release] = [late, execution.events[link.from]].map((event) => mention(execution, event));
  const fact = `${capital(mention(execution, other))} is ordered after ${threadName(execution, late.thread)} only as far as ${release}, and ${access} comes later.`;
  const remedy = `  No order of yours mends that: move ${access} before ${release}, or ${other.kind === "free" ? "free later" : "keep the two apart, as by a lock"}.`;
  const isShown = ({ within }: Occurrence): boolean => !within;
  return {
    lines: [fact, remedy],
    events: [link.write, link.read].filter(isShown).map(({ id }) => id),
    remedies: [remedy],
  };
}

/** A read that led to `blamed`, and that missed a write which nearly happens before it: stronger orders forbid that. */
export function whyStale(execution: Execution, model: ModelName, blamed: number[]): Explanation {
  const missed = [...causesOf(execution, blamed)].flatMap((id) => {
    const read = execution.events[id];
    if (read.kind !== "read" || !read.order || read.within) return [];
    const writes = execution.mo.find((ids) => ids.includes(read.from ?? -1)) ?? [];
    const later = writes.slice(writes.indexOf(read.from ?? -1) + 1).map((write) => execution.events[write]);
    const foreign = later.filter(({ thread }) => thread !== read.thread);
    return foreign.length > 0 ? [{ read, later: foreign }] : [];
  });
  const into = missed.length > 0 ? stepsInto(execution, model) : [];
  const nearMisses = missed.flatMap(({ read, later }) => {
    const chains = chainsTo(into, read);
    return later.flatMap((write) =>
      chains.has(write.id) ? [{ read, write, ...(chains.get(write.id) as Chain) }] : [],
    );
  });
  const [best] = nearMisses.sort((x, y) => x.cost - y.cost);
  if (!best || best.cost >= FOREIGN_WEAK_END) return { lines: [], events: [] };
  const [read, write] = [best.read, best.write].map((event) => mentionWithThread(execution, event));
  const { lines, events, remedies } = explain(
    execution,
    `${capital(read)} misses ${write}, which does not happen before it`,
    best,
  );
  return { lines, remedies, events: [...events, best.read.id, best.write.id] };
}

function explain(execution: Execution, claim: string, chain: Chain): Explanation {
  // One line of source may be the weak end of many links.
  const lines = new Set(chain.links.flatMap((link) => linkLines(execution, link)));
  const remedies = [...new Set(chain.links.flatMap(weakEnds))];
  return { lines: [`${claim}, though it nearly does:`, ...lines], events: eventsOf(chain), remedies };
}

function orderingAdvice(execution: Execution, a: Occurrence, b: Occurrence): string {
  const [first, second] = [mention(execution, a), mention(execution, b)];
  return b.kind === "free"
    ? `  No order of yours mends that: ${first} must be over before ${second}. Move it up, or free later.`
    : `  No order of yours mends that: the logic lets ${first} and ${second} overlap. Keep them apart, as by a lock, or make both atomic.`;
}

function eventsOf({ links }: Chain): number[] {
  return links.flatMap(({ from, to, write, read }) => [from, to, write.id, read.id]);
}

/** The cheapest chain from each event that has one. It searches backwards, until no chain improves. */
function chainsTo(into: Into, target: Occurrence): Map<number, Chain> {
  const best = new Map<number, Chain>([[target.id, { cost: 0, links: [] }]]);
  const pending = new Set([target.id]);
  for (const id of pending) {
    pending.delete(id);
    const rest = best.get(id) as Chain;
    for (const edge of into[id]) {
      const cost = rest.cost + ("read" in edge ? costOf(edge) : 0);
      if (cost >= (best.get(edge.from)?.cost ?? Number.POSITIVE_INFINITY)) continue;
      best.set(edge.from, "read" in edge ? { cost, links: [edge, ...rest.links] } : rest);
      pending.add(edge.from);
    }
  }
  return best;
}

export function costOf({ write, read, weakWrite, weakRead }: Link): number {
  const weight = ({ within }: Occurrence): number => (within ? FOREIGN_WEAK_END : WEAK_END);
  return 1 + (weakWrite ? weight(write) : 0) + (weakRead ? weight(read) : 0);
}

function linkLines(execution: Execution, link: Link): string[] {
  const { write, read, through } = link;
  const whose = (event: Occurrence): string => mentionWithThread(execution, event);
  const updates = through.length === 1 ? whose(through[0]) : `${through.length} updates`;
  const seen = `${capital(whose(read))} reads from ${whose(write)}${through.length > 0 ? `, through ${updates}` : ""}`;
  if (isSynchronising(link)) return [`${seen}, and they synchronise.`];
  return [`${seen}.`, ...weakEnds(link)];
}

export function weakEnds({ write, read, weakWrite, weakRead }: Link): string[] {
  return [
    ...(weakWrite ? [`  The writing end is too weak: ${remedy(write, "Release", "before")}`] : []),
    ...(weakRead ? [`  The reading end is too weak: ${remedy(read, "Acquire", "after")}`] : []),
  ];
}

function remedy(event: Occurrence, needed: "Release" | "Acquire", side: string): string {
  const order = event.order === "Relaxed" ? needed : "AcqRel";
  const what = isFailedExchange(event) ? `failure order of the ${atomicName(event)}` : operationName(event);
  const spelling = spellingAt(event.site);
  if (event.within) return `put ${spelling.fence(needed)} ${side} the call at ${lineText(event)}.`;
  return `make the ${what} at ${lineText(event)} ${spelling.order(order)}, or put ${spelling.fence(needed)} ${side} it.`;
}
