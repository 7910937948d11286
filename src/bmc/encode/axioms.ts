/**
 * The axioms that `Lemmas` adds on demand, all at once, for a formula that leaves wmbmc. A relation is followed from one
 * event at a time, which gives a literal for each event that it may lead to.
 */
import { groupBy, remembered } from "../../core/index.js";
import { type Cell, type Event, isAccess, isMarker, precedes } from "../../events/index.js";
import { type BaseName, type Label, po, type Relation } from "../../models/index.js";
import type { Lit } from "../../solver/index.js";
import { litOf, NO, YES } from "../circuit/circuit.js";
import { Acyclicity } from "./acyclicity.js";
import type { Encoding } from "./encoding.js";

/** When each event happens and is among those meant. */
type Image = Map<Event, Lit>;
type Edge = [to: Event, when: Lit];

/** The encoding must have views, which state the axioms about single cells. */
export function stateAllAxioms(encoding: Encoding): void {
  const { axioms, cellAxioms } = encoding.analysis.model;
  const relations = new Relations(encoding);
  for (const axiom of Object.values(axioms).filter((each) => !cellAxioms.includes(each))) {
    if (axiom.kind !== "acyclic") throw new Error("Only an axiom of acyclicity can be stated in full.");
    const graph = new Acyclicity<Event>(encoding.circuit);
    for (const from of relations.nodes) {
      for (const [to, when] of relations.generators(axiom.relation, from)) graph.addEdge(from, to, when);
    }
    graph.state();
  }
}

class Relations {
  /** As in a `Graph`, the first of a run of private events stands for the rest. */
  readonly nodes: Event[];
  private readonly threads: Map<number, Event[]>;
  private readonly contested: Set<Event>;
  private readonly rows = new Map<Relation, Map<Event, Edge[]>>();

  constructor(private readonly encoding: Encoding) {
    const { analysis, order } = encoding;
    this.contested = new Set([...order.contested.values()].flat());
    const inThreads = [...groupBy(analysis.events, ({ thread }) => thread).values()];
    this.nodes = inThreads.flatMap((events) => {
      const seen = events.filter((event) => !isMarker(event) || event.kind === "alias");
      const repeats = (event: Event, last?: Event): boolean =>
        last?.guard === event.guard && this.isPrivate(last) && this.isPrivate(event);
      return seen.filter((event, at) => !repeats(event, seen[at - 1]));
    });
    this.threads = groupBy(this.nodes, ({ thread }) => thread);
  }

  /** Edges that have the same cycles as the relation. Program order needs only the step to the next event. */
  generators(relation: Relation, from: Event): Edge[] {
    if (relation.kind === "union") return relation.operands.flatMap((operand) => this.generators(operand, from));
    if (relation !== po) return this.row(relation, from);
    const thread = this.threads.get(from.thread) as Event[];
    const next = thread[thread.indexOf(from) + 1];
    const others = this.row(po, from).filter(([to]) => to.thread !== from.thread);
    return next ? [[next, YES], ...others] : others;
  }

  private row(relation: Relation, from: Event): Edge[] {
    const rows = remembered(this.rows, relation, () => new Map<Event, Edge[]>());
    return remembered(rows, from, () => {
      const { circuit, analysis } = this.encoding;
      const [start, happens] = [this.encoding.happens(from), (to: Event): Lit => this.encoding.happens(to)];
      const guarded = (edges: Edge[]): Edge[] =>
        edges.map(([to, when]): Edge => [to, circuit.and(start, happens(to), when)]).filter(([, when]) => when !== NO);
      if (relation === analysis.model.hb) return guarded(this.nodes.map((to) => [to, this.encoding.hb(from, to)]));
      if (relation.kind === "base") return guarded(this.base(relation.name, from));
      if (relation.kind === "plus") return [...this.closure(relation.operand, from)];
      if (relation.kind !== "within" && relation.kind !== "outside")
        return [...this.image(relation, new Map([[from, start]]))];
      const other = new Map(this.row(relation.other, from));
      const sign = relation.kind === "within" ? 1 : -1;
      return guarded(
        this.row(relation.operand, from).map(([to, when]) => [to, circuit.and(when, sign * (other.get(to) ?? NO))]),
      );
    });
  }

  private image(relation: Relation, sources: Image): Image {
    const { circuit, analysis } = this.encoding;
    if (relation !== analysis.model.hb && relation.kind === "seq")
      return this.image(relation.second, this.image(relation.first, sources));
    if (relation.kind === "union")
      return this.merged(relation.operands.flatMap((operand) => [...this.image(operand, sources)]));
    const stepsFrom = (from: Event): Edge[] =>
      relation.kind === "events" ? [[from, this.passes(from, relation.test)]] : this.row(relation, from);
    return this.merged(
      [...sources].flatMap(([from, reached]) =>
        stepsFrom(from).map(([to, when]): Edge => [to, circuit.and(reached, when)]),
      ),
    );
  }

  /** Lower bounds are enough, as no axiom is met by having more of a closure. */
  private closure(operand: Relation, from: Event): Image {
    const { circuit } = this.encoding;
    const reached: Image = new Map();
    const follow = (source: Event, premise: Lit): void => {
      for (const [to, when] of this.row(operand, source))
        circuit.clause(
          -premise,
          -when,
          remembered(reached, to, () => circuit.fresh()),
        );
    };
    follow(from, YES);
    for (const [middle, lit] of reached) follow(middle, lit);
    return reached;
  }

  private merged(edges: Edge[]): Image {
    const ways = groupBy(edges, ([to, when]) => (when === NO ? undefined : to));
    return new Map([...ways].map(([to, each]) => [to, this.encoding.circuit.any(each.map(([, when]) => when))]));
  }

  /** Given that both ends happen. The accesses of a cell that is not contested are in thread order already. */
  private base(name: BaseName, from: Event): Edge[] {
    const { encoding } = this;
    const { circuit, analysis } = encoding;
    const { threads } = analysis.structure;
    const rivals = this.contested.has(from) ? (encoding.order.contested.get(from.cell as Cell) as Event[]) : [];
    const sure = (test: (to: Event) => boolean): Edge[] => this.nodes.filter(test).map((to) => [to, YES]);
    const overwritten = (when: Lit): Edge[] =>
      rivals.map((to) => [to, circuit.and(when, encoding.writes(to), encoding.before(from, to))]);
    switch (name) {
      case "po":
        return sure((to) => threads[to.thread].agent === threads[from.thread].agent && precedes(from, to));
      case "spawnJoin":
        if (from.kind === "spawn") return sure((to) => to.kind === "start" && to.thread === from.other);
        return from.kind === "end" ? sure((to) => to.kind === "join" && to.other === from.thread) : [];
      case "rf":
        return rivals.filter((to) => to.reading).map((to) => [to, encoding.reads.from(to).get(from) ?? NO]);
      case "mo":
        return overwritten(encoding.writes(from));
      case "fr":
        return overwritten(litOf(from.kind !== "write"));
      case "loc":
        return isAccess(from) && !this.isPrivate(from) ? sure((to) => isAccess(to) && to.cell === from.cell) : [];
      case "reuse":
        return [...encoding.reuses].map(([alias, frees]) => [alias, frees.get(from) ?? NO]);
    }
  }

  /** An update that fails is a read with another order. */
  private passes(event: Event, test: (label: Label) => boolean): Lit {
    const { kind, order, failure, speculative, thread, other } = event;
    const about = kind === "start" || kind === "end" ? thread : other;
    const joinsOperand = about !== undefined && this.encoding.analysis.structure.threads[about].agent !== about;
    const label: Label = { kind, order, speculative, visible: !isMarker(event) && !joinsOperand };
    if (kind !== "update") return litOf(test(label));
    const onFailure = test({ ...label, kind: "read", order: failure });
    return this.encoding.circuit.ite(this.encoding.succeeds(event), litOf(test(label)), litOf(onFailure));
  }

  private isPrivate(event: Event): boolean {
    if (!isAccess(event)) return event.kind === "alloc";
    return !event.order && !event.speculative && !this.encoding.order.contested.has(event.cell as Cell);
  }
}
