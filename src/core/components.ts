/** The strongly connected components of a graph, each after all that it leads to (Tarjan, without recursion). */
export function components<T>(roots: Iterable<T>, successors: (node: T) => readonly T[]): T[][] {
  const found: T[][] = [];
  const lowest = new Map<T, number>();
  const open: T[] = [];
  const frames: { node: T; index: number; next: Iterator<T> }[] = [];
  const visit = (node: T): void => {
    lowest.set(node, open.length);
    frames.push({ node, index: open.length, next: successors(node)[Symbol.iterator]() });
    open.push(node);
  };
  const lower = (node: T, other: T): unknown =>
    lowest.set(node, Math.min(lowest.get(node) as number, lowest.get(other) as number));

  for (const root of roots) {
    if (!lowest.has(root)) visit(root);
    while (frames.length > 0) {
      const { node, index, next } = frames[frames.length - 1];
      const step = next.next();
      if (!step.done) {
        if (lowest.has(step.value)) lower(node, step.value);
        else visit(step.value);
        continue;
      }
      frames.pop();
      if (lowest.get(node) === index) {
        const component = open.splice(index);
        for (const member of component) lowest.set(member, Number.POSITIVE_INFINITY);
        found.push(component);
      }
      if (frames.length > 0) lower(frames[frames.length - 1].node, node);
    }
  }
  return found;
}
