/** Control flow as a graph, and its loops. A loop with several entries is given one, which dispatches to them. */
import { components, type Operand, type Site, type Statement } from "../../../core/index.js";
import { type Builder, word } from "../builder.js";

export interface Node {
  statements: Statement[];
  site: Site;
  /** The first whose test holds is taken. One without a test is last. With no edge, the statements never end. */
  edges: Edge[];
  /** Its branch is the condition of a `while` or a `for`. */
  isCondition?: boolean;
  /** As for core's `If`, of the test of its first edge. */
  unlikely?: boolean;
  /** The source's place for the loop that it goes round. */
  loopSite?: Site;
  /** It ends in a failure, and so is no way out of a loop. */
  fails?: boolean;
}

export interface Edge {
  test?: Operand;
  /** What is done on the way. */
  before?: Statement[];
  to: Node;
}

/** One node, or a loop whose header it is. */
export interface Unit {
  entry: Node;
  loop?: Set<Node>;
}

/** The units of a region, each after all that lead to it. Edges back to `entry` are those of the loop around it. */
export function unitsOf(b: Builder, region: Set<Node>, entry: Node): Unit[] {
  const successors = ({ edges }: Node): Node[] =>
    edges.map(({ to }) => to).filter((to) => to !== entry && region.has(to));
  const found = components([entry], (node) => successors(node).reverse()).reverse();
  return found.map((members) => {
    const [first] = members;
    if (members.length === 1 && !successors(first).includes(first)) return { entry: first };
    const loop = new Set(members);
    const arrivals = new Set([...region].filter((node) => !loop.has(node)).flatMap(successors));
    const entries = members.filter((member) => arrivals.has(member));
    return { entry: entries.length === 1 ? entries[0] : dispatcher(b, region, loop, entries), loop };
  });
}

function dispatcher(b: Builder, region: Set<Node>, loop: Set<Node>, entries: Node[]): Node {
  const selector = b.register();
  const { site } = entries[0];
  const header: Node = { statements: [], site, edges: [] };
  b.site = site;
  const rank = new Map([...loop].map((node, index) => [node, index]));
  for (const from of region) {
    for (const edge of from.edges) {
      const index = entries.indexOf(edge.to);
      // Each way through the header is a turn, so a way forward stays. With the first entry goes every cycle through it.
      const isForward = index > 0 && (rank.get(from) ?? Infinity) < (rank.get(edge.to) as number);
      if (index < 0 || isForward) continue;
      edge.before = [...(edge.before ?? []), ...b.collect(() => b.copy(word(index, 32), selector))];
      edge.to = header;
    }
  }
  header.statements = b.collect(() => {
    header.edges = entries.map((to, index) => ({
      test: index < entries.length - 1 ? b.compare("equal", 32, selector, word(index, 32)) : undefined,
      to,
    }));
  });
  region.add(header);
  loop.add(header);
  return header;
}
