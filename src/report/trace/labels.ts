/** Graphviz puts an edge's label wherever the edge's middle is, on another label or on an event. */

interface Box {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

const GROUP = /<g id="[^"]*" class="(edge|node)([^"]*)">.*?<\/g>/gs;
const LABEL = /(<text [^>]*?x=")([-\d.]+)(" y=")([-\d.]+)("[^>]*>)([^<]*)<\/text>/;
// In points, for the edges' font.
const [CHARACTER, ASCENT, DESCENT] = [6.1, 10, 4];
/** Where the picture ends. */
const BOTTOM = 10;
/** Up and down, the nearest first. */
const SHIFTS = [0, -14, 14, -28, 28, -42, 42, -56];

/** Moves each label to a free place near its own, or else drops it. The violation's label has the first choice. */
export function withLabelsApart(svg: string): string {
  const groups = [...svg.matchAll(GROUP)];
  const taken = groups.flatMap(([text, kind]) => (kind === "node" ? outlineOf(text) : []));
  const edges = groups.filter(([, kind]) => kind === "edge");
  const placed = new Map<number, string>();
  const isViolation = (edge: RegExpMatchArray): number => Number(edge[2].includes("violation"));
  for (const edge of edges.sort((a, b) => isViolation(b) - isViolation(a))) {
    const moved = edge[0].replace(LABEL, (_, start, x, middle, y, end, text) => {
      const half = (CHARACTER * text.replace(/&[^;]+;/g, "-").length) / 2 + 1;
      const boxAt = (shift: number): Box => ({
        left: Number(x) - half,
        right: Number(x) + half,
        top: Number(y) + shift - ASCENT,
        bottom: Number(y) + shift + DESCENT,
      });
      const shift = SHIFTS.slice(0, isViolation(edge) ? undefined : 3).find(
        (each) => boxAt(each).bottom <= BOTTOM && !taken.some((box) => overlap(box, boxAt(each))),
      );
      if (shift === undefined) return "";
      taken.push(boxAt(shift));
      return `${start}${x}${middle}${Number(y) + shift}${end}${text}</text>`;
    });
    placed.set(edge.index, moved);
  }
  return svg.replace(GROUP, (text, _kind, _classes, index) => placed.get(index) ?? text);
}

function outlineOf(node: string): Box[] {
  const numbers = /<path [^>]*?d="([^"]*)"/
    .exec(node)?.[1]
    .match(/-?[\d.]+/g)
    ?.map(Number);
  if (!numbers) return [];
  const [xs, ys] = [0, 1].map((axis) => numbers.filter((_, at) => at % 2 === axis));
  return [{ left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) }];
}

function overlap(a: Box, b: Box): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}
