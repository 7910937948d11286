/** The types of debug info as layouts. */
import { groupBy, type Layout, locate } from "../../../core/index.js";
import { countIn, MAX_CHAIN, type Node, type Nodes, textIn } from "./nodes.js";
import { firstArgument } from "./titles.js";

type Field = (Layout & { kind: "record" })["fields"][number];

const POINTERS = ["DW_TAG_pointer_type", "DW_TAG_reference_type", "DW_TAG_rvalue_reference_type"];
const RECORDS = ["DW_TAG_structure_type", "DW_TAG_union_type", "DW_TAG_class_type"];
const MEMBERS = ["DW_TAG_member", "DW_TAG_inheritance"];
/** wmbmc's models use the bytes of these in their own way, so the library's fields would mislead. */
const MODELLED = /^(pthread_\w+|mtx|cnd|sem)_t$/;
/** Their one field would only lengthen each name. */
const RUST_WRAPPERS =
  /^(?:(?:Atomic|AtomicPtr|(?:Sync)?UnsafeCell|Cell|NonNull|Unique|ManuallyDrop|MaybeUninit|MaybeDangling)<|Atomic(?:Bool|[IU]\w+)$)/;
/** libstdc++'s room for a value of its first template argument. */
const BUFFERS = /^__aligned_(?:buffer|membuf)</;
/** Their buffer holds their first template argument. */
const VECTORS = /^(?:Vec|VecDeque|vector)</;
const SLICES = /^(?:[\w:]*Box<|&(?:mut )?|\*(?:mut|const) )\[/;
/** How libstdc++ starts the name of a private member. */
const RESERVED = /^_M_(?:mutex$|impl$|storage$)?/;
const POINTER_BYTES = 8;
/** A layout shares its parts, but a trace writes each in full. A record with more gets no fields. */
const MAX_PARTS = 2000;
const MAX_CONTAINER_PARTS = 200;

const bytesIn = (node: Node, field: string): number => Math.floor(countIn(node, field) / 8);

export class Layouts {
  private readonly made = new Map<Node, Layout | undefined>();
  private readonly parts = new Map<Layout, number>();
  /** Types point to each other in cycles, so what a pointer points to is kept beside its layout. */
  private readonly targets = new Map<Layout, Node | undefined>();
  private depth = 0;

  constructor(private readonly nodes: Nodes) {}

  of(type: Node | undefined): Layout | undefined {
    if (!type || this.made.has(type) || this.depth >= MAX_CHAIN) return type && this.made.get(type);
    // A type that contains itself finds this.
    this.made.set(type, undefined);
    this.depth++;
    const layout = this.make(type);
    this.depth--;
    this.made.set(type, layout);
    return layout;
  }

  pointeeOf(layout: Layout | undefined): Layout | undefined {
    return this.of(layout && this.targets.get(layout));
  }

  pointeeAt(layout: Layout, offset: number): Layout | undefined {
    const size = Math.max(layout.size, offset + layout.size);
    return this.pointeeOf(locate(layout, size, { offset, size: POINTER_BYTES }).layout);
  }

  /** What the pointers in a layout point to. */
  pointeesIn(layout: Layout | undefined): Layout[] {
    if (layout?.kind === "record") return layout.fields.flatMap((field) => this.pointeesIn(field.layout));
    return [this.pointeeOf(layout) ?? []].flat();
  }

  private make(type: Node): Layout | undefined {
    const [tag = "", size, base] = [textIn(type, "tag"), bytesIn(type, "size"), this.nodes.child(type, "baseType")];
    if (type.name === "DIBasicType") {
      const isUnsigned = /unsigned|boolean|UTF/.test(textIn(type, "encoding") ?? "");
      return { kind: "scalar", size, ...(isUnsigned && { shownAs: "unsigned" }) };
    }
    if (POINTERS.includes(tag)) {
      const layout: Layout = { kind: "scalar", size: POINTER_BYTES, shownAs: "pointer" };
      this.targets.set(layout, base);
      return layout;
    }
    if (tag === "DW_TAG_array_type") return this.array(type, this.of(base));
    if (BUFFERS.test(textIn(type, "name") ?? "")) return this.of(firstArgument(this.nodes, type));
    if (RECORDS.includes(tag)) {
      const layout = textIn(type, "flags")?.includes("FwdDecl") ? undefined : this.record(type, size);
      const isWrapper = layout?.kind === "record" && RUST_WRAPPERS.test(textIn(type, "name") ?? "");
      const wrapped = isWrapper && layout.fields.find((field) => field.layout.size === size)?.layout;
      return wrapped || (layout && this.withElement(type, layout));
    }
    // A typedef, a qualifier or an enumeration.
    const layout = this.of(base);
    return layout?.kind === "record" && MODELLED.test(textIn(type, "name") ?? "") ? { ...layout, fields: [] } : layout;
  }

  private withElement(type: Node, layout: Layout): Layout {
    if (layout.kind !== "record") return layout;
    const name = textIn(type, "name") ?? "";
    const [element] = SLICES.test(name)
      ? this.pointeesIn(layout)
      : [VECTORS.test(name) ? this.of(firstArgument(this.nodes, type)) : undefined];
    const parts = element?.size ? this.partsOf(layout) + this.partsOf(element) : Number.POSITIVE_INFINITY;
    if (parts > MAX_CONTAINER_PARTS) return layout;
    const container = { ...layout, element };
    this.parts.set(container, parts);
    return container;
  }

  /** A length that is open, or known only at run time, counts as 0. */
  private array(type: Node, element: Layout | undefined): Layout | undefined {
    let layout = element;
    for (const range of this.nodes.list(type.fields.get("elements")).reverse()) {
      if (!layout) return undefined;
      const [size, parts] = [layout.size * countIn(range, "count"), 1 + this.partsOf(layout)];
      if (!Number.isSafeInteger(size) || parts > MAX_PARTS) return undefined;
      layout = { kind: "array", element: layout, size };
      this.parts.set(layout, parts);
    }
    return layout;
  }

  private record(type: Node, size: number): Layout {
    const members = this.nodes
      .list(type.fields.get("elements"))
      // The variants of one of Rust's enums overlap like the members of a union.
      .flatMap((each) =>
        textIn(each, "tag") === "DW_TAG_variant_part" ? this.nodes.list(each.fields.get("elements")) : each,
      )
      .filter((member) => MEMBERS.includes(textIn(member, "tag") ?? ""))
      // Neither has a fixed place in the object.
      .filter((member) => !/StaticMember|Virtual/.test(textIn(member, "flags") ?? ""));
    const isBitField = (member: Node): boolean => textIn(member, "flags")?.includes("BitField") === true;
    const plain = members.flatMap((member): Field[] => {
      const layout = isBitField(member) ? undefined : this.of(this.nodes.child(member, "baseType"));
      const name = textIn(member, "name")
        ?.replace(/^__(?=\d+$)/, "")
        .replace(/^_vptr\$.*/, "(vtable)");
      const isEmptyClass = layout?.kind === "record" && layout.size === 1 && layout.fields.length === 0;
      return layout && !isEmptyClass ? [{ ...(name && { name }), offset: bytesIn(member, "offset"), layout }] : [];
    });
    const units = groupBy(members.filter(isBitField), (member) => bytesIn(member, "extraData"));
    const fields = [...plain, ...[...units].map(storageUnit)].sort((a, b) => a.offset - b.offset);
    const isWrapper = fields.length === 1 && (fields[0].name === undefined || RESERVED.test(fields[0].name));
    if (isWrapper && fields[0].layout.size === size) return fields[0].layout;
    for (const field of fields)
      if (field.name) field.name = (!isWrapper && field.name.replace(RESERVED, "")) || undefined;
    const parts = fields.reduce((sum, { layout }) => sum + this.partsOf(layout), 1);
    if (parts > MAX_PARTS) return { kind: "record", size, fields: [] };
    const layout: Layout = { kind: "record", size, fields };
    this.parts.set(layout, parts);
    return layout;
  }

  private partsOf(layout: Layout): number {
    return this.parts.get(layout) ?? 1;
  }
}

/** Neighbouring bit-fields are accessed together, so they are one field, such as `{ready,count}`. */
function storageUnit([offset, members]: [number, Node[]]): Field {
  const names = members.flatMap((member) => textIn(member, "name") ?? []);
  const end = members.reduce((most, member) => Math.max(most, countIn(member, "offset") + countIn(member, "size")), 0);
  const size = 2 ** Math.ceil(Math.log2(Math.max(1, end / 8 - offset)));
  const name = names.length === 1 ? names[0] : `{${names.join(",")}}`;
  return { name, offset, layout: { kind: "scalar", size, shownAs: "unsigned" } };
}
