/** The source's types, as far as they give names to bytes. They decide nothing. */
import type { Span } from "./bytes.js";

export type Layout = { size: number } & (
  | { kind: "scalar"; shownAs?: "unsigned" | "pointer" }
  | { kind: "array"; element: Layout }
  /**
   * A union's fields overlap. A field with no name is an anonymous member. A record with an `element` is a container,
   * such as a vector or a slice, whose pointers lead to a buffer of those.
   */
  | { kind: "record"; fields: { name?: string; offset: number; layout: Layout }[]; element?: Layout }
);

export interface Located {
  /** Such as `.slots[1].turn`. Bytes that are no whole field end in their offset, as in `.name+3`. */
  path: string;
  /** Present if the bytes are exactly one part. */
  layout?: Layout;
  /** The innermost container that the bytes are part of. */
  container?: { path: string; element: Layout };
}

/** Where `span` lies in a block of `size` bytes. A span of no bytes is a pointer's target: the outermost part there. */
export function locate(layout: Layout | undefined, size: number, span: Span): Located {
  if (!layout || span.offset < 0) return { path: offsetText(span.offset) };
  const repeats = layout.size > 0 && size >= 2 * layout.size && !endsOpen(layout);
  return descend(repeats ? { kind: "array", element: layout, size } : layout, span);
}

function offsetText(offset: number): string {
  return offset > 0 ? `+${offset}` : offset < 0 ? String(offset) : "";
}

/** Whether it ends in an array that takes whatever room the block has left. */
function endsOpen(layout: Layout): boolean {
  const last = layout.kind === "record" ? layout.fields.at(-1)?.layout : undefined;
  return last ? endsOpen(last) : layout.kind === "array" && layout.size === 0;
}

function descend(layout: Layout, { offset, size }: Span): Located {
  if (offset === 0 && (size === 0 || (size === layout.size && layout.kind === "scalar"))) return { path: "", layout };
  const inside = (step: string, part: Layout, start: number): Located => {
    const rest = descend(part, { offset: offset - start, size });
    const own = layout.kind === "record" && layout.element ? { path: "", element: layout.element } : undefined;
    const container = rest.container ? { ...rest.container, path: step + rest.container.path } : own;
    return { ...rest, path: step + rest.path, ...(container && { container }) };
  };
  const holds = (part: Layout, start: number): boolean =>
    start <= offset && (endsOpen(part) || offset + Math.max(size, 1) <= start + part.size);
  const options: Located[] = [];
  if (layout.kind === "array" && layout.element.size > 0) {
    const index = Math.floor(offset / layout.element.size);
    const start = index * layout.element.size;
    if (holds(layout.element, start)) options.push(inside(`[${index}]`, layout.element, start));
  }
  for (const field of layout.kind === "record" ? layout.fields : []) {
    if (holds(field.layout, field.offset))
      options.push(inside(field.name ? `.${field.name}` : "", field.layout, field.offset));
  }
  const whole = offset === 0 && size === layout.size ? { path: "", layout } : { path: offsetText(offset) };
  return options.find((option) => option.layout) ?? (whole.layout ? whole : (options[0] ?? whole));
}
