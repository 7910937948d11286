/** An execution for Graphviz. Every node is pinned, so that each thread is a column and time runs down the page. */
import type { Execution } from "../../events/index.js";
import { printable } from "../escape.js";
import { actionText, lineText, modeText, threadName } from "../story/describe.js";
import {
  consecutive,
  type Edge,
  incoming,
  isSynchronising,
  linksOf,
  pastOf,
  readsFrom,
  threadOrder,
} from "../story/edges.js";
import type { Scene, Story } from "../story/story.js";
import { withLabelsApart } from "./labels.js";

const EDGE_STYLES = {
  po: 'color="#8c959f"',
  fork: 'color="#8c959f" style=dashed',
  rf: 'color="#1a7f37" fontcolor="#1a7f37" label=rf',
  mo: 'color="#9a6700" fontcolor="#9a6700" style=dotted label=mo',
  sw: 'color="#0969da" fontcolor="#0969da" penwidth=2 label=sw',
  violation: 'color="#cf222e" fontcolor="#cf222e" penwidth=2 style=dashed dir=none',
};
type EdgeKind = keyof typeof EDGE_STYLES;

const ON_CYCLE = 'color="#8250df" fontcolor="#8250df" penwidth=3';

// In points. Labels are in a fixed-width font, so that their sizes are known without a layout.
const CHARACTER = 6.7;
const LINE = 13;
const BETWEEN_ROWS = 36;
const GUTTER = 48;
const FAR_ROWS = 20;
/** Two columns of such labels can be read on a phone. */
const LABEL = { characters: 30, lines: 3 };

/** `kind` labels the line between the two events to blame. */
export function storyDot(story: Story, { title, kind }: { title?: string; kind?: string }): string {
  const { execution, scenes } = story;
  const edges = edgesOf(story);
  const cycle = eventsOnCycle(story);
  const isOnCycle = (name: string, { from, to }: Edge): boolean =>
    ["po", "fork", "rf"].includes(name) && cycle.has(from) && cycle.has(to);
  // The two sides of a cycle or of a conflict stand side by side, as neither comes first.
  const ordering = edges.rf.filter(
    (edge) => !isOnCycle("rf", edge) && !edges.violation.some((each) => joinsSame(each, edge)),
  );
  const rows = rowsOf(scenes, [...edges.po, ...edges.fork, ...ordering, ...edges.sw]);
  const labels = new Map(scenes.map((scene) => [scene, labelOf(execution, scene)]));
  const depths = depthsOf(scenes.map((scene) => [rows.get(scene.event.id) as number, labels.get(scene)?.length ?? 0]));
  const nodes: string[] = [];
  let left = 0;
  for (const thread of columnsOf(story)) {
    const own = scenes.filter(({ event }) => event.thread === thread);
    const name = wrapped(threadName(execution, thread), 1)[0];
    const lines = [name, ...own.flatMap((scene) => labels.get(scene) ?? [])];
    const width = CHARACTER * lines.reduce((most, line) => Math.max(most, [...line].length), 0) + 16;
    const at = (row: number): string => `pos="${Math.round(left + width / 2)},${-depths[row]}!"`;
    nodes.push(`t${thread} [label=${quoted(name)} class=thread shape=plain style="" fontsize=13 ${at(0)}]`);
    for (const scene of own) {
      const { id } = scene.event;
      const look = scene.blamed ? 'class=blamed color="#cf222e" fillcolor="#ffebe9" penwidth=2 ' : "";
      const [label, size] = [quoted(...(labels.get(scene) ?? [])), `width=${(width / 72).toFixed(2)}`];
      nodes.push(`e${id} [id=e${id} label=${label} ${look}${size} ${at(rows.get(id) as number)}]`);
    }
    left += width + GUTTER;
  }
  // Such a line would run behind all the events between its ends.
  const isFarPair = (edge: Edge): boolean =>
    edges.violation.some((each) => joinsSame(each, edge)) &&
    Math.abs((rows.get(edge.from) as number) - (rows.get(edge.to) as number)) > FAR_ROWS;
  const arrows = Object.entries(edges).flatMap(([name, list]) =>
    list
      .filter((edge) => !isFarPair(edge))
      .map((edge) => {
        const label = name === "violation" && kind ? ` label=${quoted(kind)}` : "";
        const cycling = isOnCycle(name, edge) ? ` class="${name} cycle" ${ON_CYCLE}` : "";
        return `e${edge.from} -> e${edge.to} [class=${name} ${EDGE_STYLES[name as EdgeKind]}${label}${cycling}]`;
      }),
  );
  const statements = [
    // Routing around nodes takes time that grows fast with their number.
    `graph [layout=neato inputscale=72 splines=${scenes.length <= 150} esep="+5" pad=0.2 fontname=Courier]`,
    ...(title ? [`graph [labelloc=t fontsize=13 label=${quoted(title, " ")}]`] : []),
    'node [shape=box style="rounded,filled" color="#8c959f" fillcolor="#f6f8fa" fontname=Courier fontsize=11 height=0.5]',
    "edge [fontname=Courier fontsize=10 arrowsize=0.7]",
    ...nodes,
    ...arrows,
  ];
  return `digraph trace {\n${statements.map((statement) => `  ${statement};\n`).join("")}}\n`;
}

export async function svgOf(dot: string): Promise<string> {
  const { instance } = await import("@viz-js/viz");
  return withLabelsApart((await instance()).renderString(dot, { format: "svg", engine: "neato" }));
}

function labelOf(execution: Execution, { number, event, step }: Scene): string[] {
  const line = lineText(event).replace(/^.*[\\/]/, "");
  const where = [step ? undefined : modeText(event), line].filter(Boolean).join(", ");
  return [...wrapped(`#${number} ${step ?? actionText(execution, event)}`, LABEL.lines), ...wrapped(where, 2)];
}

/** Broken at spaces where it can be, and cut short after so many lines. */
function wrapped(text: string, most: number): string[] {
  const { characters } = LABEL;
  const lines = printable(text).match(
    new RegExp(`\\S.{0,${characters - 1}}(?<![=→])(?= |$)|\\S{1,${characters}}`, "gu"),
  ) ?? [""];
  if (lines.length <= most) return lines;
  return [...lines.slice(0, most - 1), `${[...lines[most - 1]].slice(0, characters - 1).join("")}…`];
}

/** The threads that are to blame stand next to each other. */
function columnsOf({ threads, scenes }: Story): number[] {
  const isBlamed = (thread: number): boolean => scenes.some(({ blamed, event }) => blamed && event.thread === thread);
  const others = threads.filter((thread) => !isBlamed(thread));
  return others.toSpliced(Math.max(0, threads.findIndex(isBlamed)), 0, ...threads.filter(isBlamed));
}

/** How far down the middle of each row is, given the row and the lines of each label. Row 0 has the threads' names. */
function depthsOf(labels: [row: number, lines: number][]): number[] {
  const heights = [0];
  for (const [row, lines] of labels) heights[row] = Math.max(heights[row] ?? 0, lines * LINE);
  const depths = [0];
  for (let row = 1; row < heights.length; row++)
    depths.push(depths[row - 1] + ((heights[row - 1] ?? 0) + (heights[row] ?? 0)) / 2 + BETWEEN_ROWS);
  return depths;
}

/** Graphviz reads backslashes and entities in a label. */
function quoted(...lines: string[]): string {
  return `"${lines.map((line) => printable(line).replace(/[\\"]/g, "\\$&").replaceAll("&", "&amp;")).join("\\n")}"`;
}

function edgesOf({ execution, model, scenes, threads }: Story): Record<EdgeKind, Edge[]> {
  const shown = new Set(scenes.map(({ event }) => event.id));
  const visible = ({ from, to }: Edge): boolean => shown.has(from) && shown.has(to);
  const crosses = ({ from, to }: Edge): boolean => execution.events[from].thread !== execution.events[to].thread;
  const column = (thread: number): number[] =>
    scenes.filter(({ event }) => event.thread === thread).map(({ event }) => event.id);
  const fork = scenes.flatMap(({ event: { id, kind, other } }): Edge[] => {
    const child = other === undefined ? [] : column(other);
    if (child.length === 0 || kind === "stop") return [];
    return [kind === "spawn" ? { from: id, to: child[0] } : { from: child[child.length - 1], to: id }];
  });
  const rf = readsFrom(execution).filter(visible).filter(crosses);
  const ordered = execution.mo.flatMap((writes) => consecutive(writes.filter((id) => shown.has(id))));
  const synchronising = linksOf(execution, model).filter(isSynchronising);
  // An edge that others imply is left out: a chain of n updates would have n² of them.
  const into = incoming(execution, [...threadOrder(execution), ...synchronising]);
  const implied = (edge: Edge): boolean => {
    const others = into[edge.to].filter(({ from }) => from !== edge.from).map(({ from }) => from);
    return pastOf(into, others).has(edge.from);
  };
  const sw = synchronising.filter((link, at) => visible(link) && indexIn(synchronising, link) === at && !implied(link));
  const blamed = scenes.filter((scene) => scene.blamed).map(({ event }) => event.id);
  return {
    po: threads.flatMap((thread) => consecutive(column(thread))),
    fork,
    rf,
    mo: ordered.filter((edge) => crosses(edge) && indexIn(rf, edge) < 0),
    sw,
    violation: blamed.length === 2 ? consecutive(blamed).filter(crosses) : [],
  };
}

/** With the events that a thread has between two of the cycle's. */
function eventsOnCycle({ execution, scenes, cycle = [] }: Story): Set<number> {
  const on = new Set(cycle);
  for (const [at, id] of cycle.entries()) {
    const [from, to] = [id, cycle[(at + 1) % cycle.length]].map((each) => execution.events[each]);
    if (from.thread !== to.thread) continue;
    for (const { event } of scenes)
      if (event.thread === from.thread && from.id < event.id && event.id < to.id) on.add(event.id);
  }
  return on;
}

function joinsSame(a: Edge, b: Edge): boolean {
  return (a.from === b.from && a.to === b.to) || (a.from === b.to && a.to === b.from);
}

function indexIn(edges: Edge[], { from, to }: Edge): number {
  return edges.findIndex((edge) => edge.from === from && edge.to === to);
}

/** Each event goes one row below the last of its causes that comes before it in the story. One to blame sinks to the others. */
function rowsOf(scenes: Scene[], causes: Edge[]): Map<number, number> {
  const rows = new Map<number, number>();
  for (const { event } of scenes) {
    const above = causes.filter(({ to }) => to === event.id).map(({ from }) => rows.get(from) ?? 0);
    rows.set(event.id, Math.max(0, ...above) + 1);
  }
  const last = scenes.filter(({ blamed, event }) => blamed && !causes.some(({ from }) => from === event.id));
  const bottom = Math.max(0, ...scenes.flatMap(({ blamed, event }) => (blamed ? (rows.get(event.id) as number) : [])));
  for (const { event } of last) rows.set(event.id, bottom);
  return rows;
}
