/** Debug info, read leniently: what is missing, damaged or of the wrong sort is absent. */
import { type Metadata, type MetadataId, type Module, Unreadable } from "../parse/index.js";

export type Node = Metadata & { kind: "node" };

/** No chain of scopes, inlinings or types is followed further, so a cycle ends too. */
export const MAX_CHAIN = 100;

export class Nodes {
  private readonly damaged = new Set<MetadataId>();

  constructor(private readonly module: Module) {}

  /** The same object each time. */
  at(id: MetadataId | undefined): Node | undefined {
    return id === undefined ? undefined : this.node({ kind: "reference", id });
  }

  child(node: Node | undefined, field: string): Node | undefined {
    return this.node(node?.fields.get(field));
  }

  /** The nodes of a tuple. */
  list(tuple: Metadata | undefined): Node[] {
    const found = this.resolved(tuple);
    return found?.kind === "tuple" ? found.elements.flatMap((element) => this.node(element) ?? []) : [];
  }

  /** `node`, its `field`, that one's `field`, and so on. */
  chain(node: Node | undefined, field: string): Node[] {
    const nodes: Node[] = [];
    for (let at = node; at && nodes.length < MAX_CHAIN; at = this.child(at, field)) nodes.push(at);
    return nodes;
  }

  private node(metadata: Metadata | undefined): Node | undefined {
    const found = this.resolved(metadata);
    return found?.kind === "node" ? found : undefined;
  }

  private resolved(metadata: Metadata | undefined): Metadata | undefined {
    if (metadata?.kind !== "reference") return metadata;
    if (this.damaged.has(metadata.id)) return undefined;
    try {
      return this.module.metadata(metadata.id);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.damaged.add(metadata.id);
      return undefined;
    }
  }
}

export function textIn(node: Node | undefined, field: string): string | undefined {
  const value = node?.fields.get(field);
  return (value?.kind === "string" || value?.kind === "other" ? value.text : "") || undefined;
}

/** A count, which may be written with a type, as in `i64 8`. It is 0 if it is absent. */
export function countIn(node: Node | undefined, field: string): number {
  return Number(/^(?:i\d+ )?(\d{1,15})$/.exec(textIn(node, field) ?? "")?.[1] ?? 0);
}
