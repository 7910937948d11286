/**
 * That the edges which hold form no cycle, by vertex elimination: taking a node out joins its predecessors to its
 * successors, until any cycle has become a loop. Taking the least connected first keeps the new edges few.
 */
import { remembered } from "../../core/index.js";
import type { Lit } from "../../solver/index.js";
import { type Circuit, NO } from "../circuit/circuit.js";

interface Vertex {
  successors: Map<Vertex, Lit>;
  predecessors: Map<Vertex, Lit>;
}

const cost = ({ successors, predecessors }: Vertex): number => successors.size * predecessors.size;

export class Acyclicity<Node> {
  private readonly vertices = new Map<Node, Vertex>();

  constructor(private readonly circuit: Circuit) {}

  addEdge(from: Node, to: Node, when: Lit): void {
    if (when !== NO) this.circuit.clause(-when, this.edge(this.vertexOf(from), this.vertexOf(to)));
  }

  state(): void {
    const left = new Set(this.vertices.values());
    while (left.size > 0) {
      const vertex = [...left].reduce((best, each) => (cost(each) < cost(best) ? each : best));
      for (const [from, into] of vertex.predecessors) {
        for (const [to, onward] of vertex.successors) this.circuit.clause(-into, -onward, this.edge(from, to));
      }
      for (const from of vertex.predecessors.keys()) from.successors.delete(vertex);
      for (const to of vertex.successors.keys()) to.predecessors.delete(vertex);
      left.delete(vertex);
    }
  }

  private vertexOf(node: Node): Vertex {
    return remembered(this.vertices, node, () => ({ successors: new Map(), predecessors: new Map() }));
  }

  private edge(from: Vertex, to: Vertex): Lit {
    if (from === to) return NO;
    const lit = remembered(from.successors, to, () => this.circuit.fresh());
    to.predecessors.set(from, lit);
    return lit;
  }
}
