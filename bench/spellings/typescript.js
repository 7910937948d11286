// Mechanical respellings of TypeScript. None changes what a program does with shared memory.
import { Node, Project } from "ts-morph";

const GUARD = `
class Guard<T> {
  constructor(private readonly body: () => T) {}
  run<R>(then: (value: T) => R): R {
    let isDone = false;
    try {
      return then(this.body());
    } finally {
      isDone = !isDone;
    }
  }
}
`;

const ATOMIC_CALL = /\.(load|store|swap|fetch[A-Z]\w+|compareExchange\w*)$/;
const isCallOf = (node, callee) => Node.isCallExpression(node) && callee.test(node.getExpression().getText());

/** Each takes a node and the respelt text of any other, and gives new text or none. */
const RULES = {
  generic: (node, textOf) => {
    const runs = isCallOf(node, ATOMIC_CALL) || isCallOf(node, /^body$/);
    if (runs) return `new Guard(() => ${textOf(node, true)}).run((value) => value)`;
    if (isCallOf(node, /^spawn$/)) return `spawn(() => (${textOf(node.getArguments()[0])})())`;
  },
  loops: (node, textOf) => {
    if (!Node.isWhileStatement(node) && !Node.isDoStatement(node)) return undefined;
    const [test, body] = [textOf(node.getExpression()), textOf(node.getStatement())];
    if (Node.isWhileStatement(node)) return `for (;;) { if (!(${test})) break; ${body} }`;
    return `for (let again = true; again; again = ${test}) ${body}`;
  },
  mirrored: (node, textOf) => {
    const opposite = Node.isBinaryExpression(node) && { "===": "!==", "!==": "===" }[node.getOperatorToken().getText()];
    const narrows = opposite && /^(null|undefined)$/.test(node.getRight().getText());
    if (opposite && !narrows) return `!(${textOf(node.getLeft())} ${opposite} ${textOf(node.getRight())})`;
    if (!isCallOf(node, /\.fetch(Add|Sub)$/)) return undefined;
    const callee = node.getExpression();
    const [amount, order] = node.getArguments().map((each) => textOf(each));
    return `${textOf(callee.getExpression())}.${callee.getName() === "fetchAdd" ? "fetchSub" : "fetchAdd"}(-(${amount}), ${order})`;
  },
};

export const SPELLINGS = Object.keys(RULES);

export function respelt(source, spelling) {
  const file = new Project({ useInMemoryFileSystem: true }).createSourceFile("program.ts", source);
  const textOf = (node, isOwnRuleUsed = false) => {
    const changed = isOwnRuleUsed ? undefined : RULES[spelling](node, textOf);
    if (changed) return changed;
    let [text, at] = ["", node.getStart()];
    node.forEachChild((child) => {
      text += source.slice(at, child.getStart()) + textOf(child);
      at = child.getEnd();
    });
    return text + source.slice(at, node.getEnd());
  };
  const text = textOf(file);
  return (text.includes("new Guard(") ? GUARD : "") + text;
}
