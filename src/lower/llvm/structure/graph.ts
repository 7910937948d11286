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
  /** It fails, or every way from it soon comes to a node that does. */
  isDoomed?: boolean;
}

export interface Edge {
  test?: Operand;
  /** What is done on the way. */
  before?: Statement[];
  to: Node;
}

/** All that `entry` leads to, each after its successors but for those that are `headers` of a loop around it. */
export function depthFirst(entry: Node): { finished: Node[]; headers: Set<Node> } {
  const [finished, headers] = [new Set<Node>(), new Set<Node>()];
  const followed = new Map([[entry, 0]]);
  for (const way = [entry]; way.length > 0; ) {
    const node = way[way.length - 1];
    const count = followed.get(node) as number;
    const next = node.edges[count]?.to;
    followed.set(node, count + 1);
    if (!next) finished.add(way.pop() as Node);
    else if (!followed.has(next)) followed.set(way[way.push(next) - 1], 0);
    else if (!finished.has(next)) headers.add(next);
  }
  return { finished: [...finished], headers };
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
  const isLoop = ([first, ...others]: Node[]): boolean => others.length > 0 || successors(first).includes(first);
  const absorbed = new Set<Node>();
  return found.flatMap((members) => {
    const [first] = members;
    if (!isLoop(members)) return absorbed.has(first) ? [] : { entry: first };
    const loop = new Set(members);
    const arrivals = new Set([...region].filter((node) => !loop.has(node)).flatMap(successors));
    const entries = members.filter((member) => arrivals.has(member));
    const header = entries.length === 1 ? entries[0] : dispatcher(b, region, loop, entries);
    for (const node of failuresOf(loop, region)) {
      loop.add(node);
      absorbed.add(node);
    }
    return { entry: header, loop };
  });
}

/** What only the loop leads to, and ends in a failure, as a drop before a panic does. It is no way out, unless there is no other. */
function failuresOf(loop: Set<Node>, region: Set<Node>): Set<Node> {
  const targets = (nodes: Iterable<Node>): Node[] => [...nodes].flatMap(({ edges }) => edges.map(({ to }) => to));
  const exits = targets(loop).filter((node) => !loop.has(node));
  const failures = new Set(exits.every(({ isDoomed }) => isDoomed) ? [] : exits.filter(({ isDoomed }) => isDoomed));
  for (const node of failures) for (const next of targets([node])) failures.add(next);
  if (failures.size === 0) return failures;
  const shared = new Set(targets([...region].filter((node) => !loop.has(node) && !failures.has(node))));
  for (const node of shared) for (const next of failures.has(node) ? targets([node]) : []) shared.add(next);
  return new Set([...failures].filter((node) => region.has(node) && !shared.has(node)));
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
