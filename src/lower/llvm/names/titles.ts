/** What a report calls C++'s functions and types: as the source does, without namespaces and template arguments. */
import { type Node, type Nodes, textIn } from "./nodes.js";

/** The library's types that hold one of the user's, which is their first template argument. */
const HOLDERS = /^_(?:Sp_counted_ptr_inplace|List_node|Fwd_list_node)</;

const bare = (name: string): string => (name.startsWith("operator") ? name : name.replace(/<.*/s, ""));

export function firstArgument(nodes: Nodes, type: Node): Node | undefined {
  return nodes.child(nodes.list(type.fields.get("templateParams"))[0], "type");
}

export function functionTitle(nodes: Nodes, subprogram: Node): string | undefined {
  const [name, owner] = [textIn(subprogram, "name"), nodes.child(subprogram, "scope")];
  if (name === undefined || owner?.name !== "DICompositeType") return name && bare(name);
  const className = textIn(owner, "name");
  if (className) return `${bare(className)}::${bare(name)}`;
  return name.startsWith("operator()") || name.startsWith("__invoke") ? "lambda" : bare(name);
}

/** `node` itself, or for an allocator's function what its result points to. */
export function allocatedType(nodes: Nodes, node: Node | undefined): Node | undefined {
  if (node?.name !== "DISubprogram") return node;
  const [result] = nodes.list(nodes.child(node, "type")?.fields.get("types"));
  const pointer = nodes.chain(result, "baseType").find((each) => textIn(each, "tag") === "DW_TAG_pointer_type");
  return nodes.child(pointer, "baseType");
}

export function typeTitle(nodes: Nodes, type: Node | undefined): string | undefined {
  const named = nodes.chain(type, "baseType").find((each) => textIn(each, "name"));
  const name = textIn(named, "name");
  if (!named || !name) return undefined;
  if (name.startsWith("_State_impl<")) return "thread state";
  const held = HOLDERS.test(name) ? textIn(firstArgument(nodes, named), "name") : undefined;
  return bare(held ?? name).replace(/^_+/, "");
}
