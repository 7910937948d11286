/**
 * From a graph to blocks, loops and exits. A unit that has one way in is placed where that way is, and any other after a
 * block that its ways leave, inside the nearest unit that all of them pass.
 */
import { groupBy, type If, type Label, type Statement } from "../../../core/index.js";
import type { Builder } from "../builder.js";
import { depthFirst, type Edge, type Node, type Unit, unitsOf } from "./graph.js";

export type { Edge, Node } from "./graph.js";
export { threadJumps } from "./thread-jumps.js";
export { tidy } from "./tidy.js";

/** So many statements may be copied into each way to a failure. */
const MAX_LEAD = 8;

/** Finds the nodes that are doomed. A short one that only goes on to a failure becomes one. */
export function hastenFailures(entry: Node): void {
  for (const node of depthFirst(entry).finished) {
    const [edge, ...others] = node.edges;
    node.isDoomed = node.fails || (edge !== undefined && node.edges.every(({ to }) => to.isDoomed));
    if (!edge?.to.fails || others.length > 0 || node.statements.length > MAX_LEAD) continue;
    const statements = [...node.statements, ...(edge.before ?? []), ...edge.to.statements];
    Object.assign(node, { statements, edges: [], fails: true });
  }
}

/** Nothing may lead back to `entry`. */
export function structured(b: Builder, nodes: Node[], entry: Node): Statement[] {
  const inlined = (from: Node, { to }: Edge): boolean =>
    to.fails === true && from.edges.length > 1 && !from.isCondition && !from.loopSite;
  // A failure is copied into each branch that leads to it, so that an assertion does not read as the end of a loop.
  for (const from of nodes) {
    for (const edge of from.edges.filter((each) => inlined(from, each))) {
      edge.before = [...(edge.before ?? []), ...edge.to.statements];
      edge.to = NOWHERE;
    }
  }
  const reached = new Set([entry]);
  for (const { edges } of reached) for (const { to } of edges) if (to !== NOWHERE) reached.add(to);
  return new Region(b, new Map(), reached, entry).statements();
}

const NOWHERE = { edges: [] as Edge[], isDoomed: true } as Node;

class Region {
  /** The branches that are a loop's condition. */
  readonly conditions = new Set<Statement>();
  private readonly units: Map<Node, Unit>;
  /** For each unit, those that are placed after it, in order. */
  private readonly followers: Map<Node | undefined, Node[]>;
  private readonly sizes = new Map<Node, number>();

  constructor(
    private readonly b: Builder,
    /** Where the exit for each node goes that is not placed at its one way in. */
    private readonly labels: Map<Node, Label>,
    nodes: Set<Node>,
    private readonly entry: Node,
  ) {
    const units = unitsOf(b, nodes, entry);
    this.units = new Map(units.map((unit) => [unit.entry, unit]));
    const rank = new Map(units.map((unit, index) => [unit.entry, index]));
    const dominators = new Map<Node, Node>();
    const isShared = new Set<Node>();
    const meet = (first: Node, second: Node): Node => {
      let [x, y] = [first, second];
      while (x !== y) {
        if ((rank.get(x) as number) > (rank.get(y) as number)) x = dominators.get(x) as Node;
        else y = dominators.get(y) as Node;
      }
      return x;
    };
    for (const { entry: from, loop } of units) {
      for (const { to } of [...(loop ?? [from])].flatMap(({ edges }) => edges)) {
        if (to === entry || to === from || !rank.has(to)) continue;
        const other = dominators.get(to);
        if (other || loop) isShared.add(to);
        dominators.set(to, other ? meet(other, from) : from);
      }
    }
    for (const { entry: node, loop } of units.toReversed()) {
      this.sizes.set(node, (this.sizes.get(node) ?? 0) + (loop?.size ?? 1));
      const parent = dominators.get(node);
      if (parent) this.sizes.set(parent, (this.sizes.get(parent) ?? 0) + (this.sizes.get(node) as number));
    }
    const shared = units.map((unit) => unit.entry).filter((node) => isShared.has(node));
    for (const node of shared) labels.set(node, b.label());
    this.followers = groupBy(shared, (node) => dominators.get(node));
  }

  statements(): Statement[] {
    return this.tree(this.entry);
  }

  /** A unit and all that it dominates. What comes last is reached by iteration, as a long function is a long chain. */
  private tree(root: Node): Statement[] {
    const code: Statement[] = [];
    for (let node: Node | undefined = root; node; ) {
      const followers: Node[] = this.followers.get(node) ?? [];
      let own: Statement[] = followers.length > 0 ? [] : code;
      const next = this.unit(node, own);
      if (followers.length === 0) {
        node = next;
        continue;
      }
      if (next) own = own.concat(this.tree(next));
      for (const [index, follower] of followers.entries()) {
        own = [{ kind: "block", site: follower.site, label: this.labels.get(follower) as Label, body: own }];
        if (index < followers.length - 1) own = own.concat(this.tree(follower));
      }
      code.push(own[0]);
      node = followers.at(-1);
    }
    return code;
  }

  /** Adds the unit's own code, and gives the node whose code must come straight after. */
  private unit(node: Node, code: Statement[]): Node | undefined {
    const { loop } = this.units.get(node) as Unit;
    if (loop) return void code.push(this.loop(node, loop));
    const { site, edges, statements } = node;
    for (const statement of statements) code.push(statement);
    // Only the smaller way lies under the branch, so the branch guards no exit that it does not decide.
    const weight = ({ to }: Edge): number =>
      to === NOWHERE ? -1 : this.labels.has(to) ? Number(this.units.has(to)) / 2 : (this.sizes.get(to) as number);
    const isSwapped = edges.length === 2 && weight(edges[1]) < weight(edges[0]);
    const [last, ...guarded] = isSwapped ? edges : [edges.at(-1), ...edges.slice(0, -1)];
    for (const edge of guarded as Edge[]) {
      const arm: Statement[] = [];
      const next = this.follow(edge, node, arm);
      const taken = next ? arm.concat(this.tree(next)) : arm;
      const test = (isSwapped ? edges[0] : edge).test as If["test"];
      const guess = node.unlikely !== undefined && { unlikely: node.unlikely };
      code.push({ kind: "if", site, test, yes: isSwapped ? [] : taken, no: isSwapped ? taken : [], ...guess });
      if (node.isCondition && !this.units.has(edge.to) && last?.to !== this.entry)
        this.conditions.add(code[code.length - 1]);
    }
    return last && this.follow(last, node, code);
  }

  private follow({ to, before = [] }: Edge, { site }: Node, code: Statement[]): Node | undefined {
    for (const statement of before) code.push(statement);
    const label = this.labels.get(to);
    if (label !== undefined) code.push({ kind: "exit", site, label });
    return label === undefined && to !== NOWHERE ? to : undefined;
  }

  private loop(header: Node, nodes: Set<Node>): Statement {
    const { b } = this;
    const turn = b.label();
    const inner = new Region(b, new Map(this.labels).set(header, turn), nodes, header);
    const code = inner.statements();
    const latch = [...nodes].find(({ loopSite, edges }) => loopSite && edges.some(({ to }) => to === header));
    const site = latch?.loopSite ?? header.site;
    const condition = code.findIndex((statement) => inner.conditions.has(statement));
    const end = leadsTo(code.slice(0, condition + 1), turn) ? 0 : condition + 1;
    const body: Statement[] = [{ kind: "block", site, label: turn, body: code.slice(end) }];
    return { kind: "loop", site, label: b.label(), test: code.slice(0, end), body };
  }
}

function leadsTo(body: Statement[], label: Label): boolean {
  return body.some((statement) => {
    if (statement.kind === "exit") return statement.label === label;
    if (statement.kind === "if") return leadsTo(statement.yes, label) || leadsTo(statement.no, label);
    return (
      statement.kind !== "step" &&
      (leadsTo(statement.body, label) || (statement.kind === "loop" && leadsTo(statement.test, label)))
    );
  });
}
