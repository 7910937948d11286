/** An execution for Graphviz. Every node is pinned, so that each thread is a column and time runs down the page. */
import type { Execution } from "../../events/index.js";
import { printable } from "../escape.js";
import { actionText, lineText, strengthOf, threadName } from "../story/describe.js";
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

const EDGE_STYLES = {
  po: 'color="#8c959f"',
  fork: 'color="#8c959f" style=dashed',
  rf: 'color="#1a7f37" fontcolor="#1a7f37" label=rf',
  mo: 'color="#9a6700" fontcolor="#9a6700" style=dotted label=mo',
  sw: 'color="#0969da" fontcolor="#0969da" penwidth=2 label=sw',
  violation: 'color="#cf222e" fontcolor="#cf222e" penwidth=2 style=dashed dir=none',
};
type EdgeKind = keyof typeof EDGE_STYLES;

// In points. Labels are in a fixed-width font, so that their sizes are known without a layout.
const CHARACTER = 6.7;
const ROW = 62;
const GUTTER = 56;
const LONGEST_LABEL = 56;

/** `kind` labels the line between the two events to blame. */
export function storyDot(story: Story, { title, kind }: { title?: string; kind?: string }): string {
  const { execution, scenes, threads } = story;
  const edges = edgesOf(story);
  const rows = rowsOf(scenes, [...edges.po, ...edges.fork, ...edges.rf, ...edges.sw]);
  const nodes: string[] = [];
  let left = 0;
  for (const thread of threads) {
    const own = scenes.filter(({ event }) => event.thread === thread);
    const name = threadName(execution, thread);
    const labels = own.map((scene) => labelOf(execution, scene));
    const width = CHARACTER * Math.max(...[name, ...labels.flat()].map((line) => shortened(line).length)) + 16;
    const at = (row: number): string => `pos="${Math.round(left + width / 2)},${-row * ROW}!"`;
    nodes.push(`t${thread} [label=${quoted(name)} class=thread shape=plain style="" fontsize=13 ${at(0.3)}]`);
    for (const [index, scene] of own.entries()) {
      const { id } = scene.event;
      const look = scene.blamed ? 'class=blamed color="#cf222e" fillcolor="#ffebe9" penwidth=2 ' : "";
      const size = `width=${(width / 72).toFixed(2)}`;
      nodes.push(`e${id} [id=e${id} label=${quoted(...labels[index])} ${look}${size} ${at(rows.get(id) as number)}]`);
    }
    left += width + GUTTER;
  }
  const arrows = Object.entries(edges).flatMap(([name, list]) => {
    const label = name === "violation" && kind ? ` label=${quoted(kind)}` : "";
    return list.map(({ from, to }) => `e${from} -> e${to} [class=${name} ${EDGE_STYLES[name as EdgeKind]}${label}]`);
  });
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
  return (await instance()).renderString(dot, { format: "svg", engine: "neato" });
}

function labelOf(execution: Execution, { number, event }: Scene): string[] {
  const line = lineText(event).replace(/^.*[\\/]/, "");
  return [`#${number} ${actionText(execution, event)}`, event.order ? `${strengthOf(event)}, ${line}` : line].map(
    shortened,
  );
}

function shortened(line: string): string {
  const characters = [...printable(line)];
  return characters.length > LONGEST_LABEL
    ? `${characters.slice(0, LONGEST_LABEL - 1).join("")}…`
    : characters.join("");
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

function indexIn(edges: Edge[], { from, to }: Edge): number {
  return edges.findIndex((edge) => edge.from === from && edge.to === to);
}

/** Each event goes one row below the last of its causes that comes before it in the story. */
function rowsOf(scenes: Scene[], causes: Edge[]): Map<number, number> {
  const rows = new Map<number, number>();
  for (const { event } of scenes) {
    const above = causes.filter(({ to }) => to === event.id).map(({ from }) => rows.get(from) ?? 0);
    rows.set(event.id, Math.max(0, ...above) + 1);
  }
  return rows;
}
