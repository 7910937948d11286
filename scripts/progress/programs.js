// Small random programs whose loops wait, retry, give way or go round for ever. Every value is 0, 1 or 2.
export const [CELLS, LOCALS] = [2, 2];

/** The first thread is main, which spawns the others and joins some. */
export function randomProgram(source) {
  const random = (count) => source.between(0, count - 1);
  const pick = (...options) => options[random(options.length)];
  const [cell, local, constant] = [() => random(CELLS), () => random(LOCALS), () => pick(0, 0, 1, 1, 2)];
  const operand = () => (random(4) === 0 ? { local: local(), plus: random(2) } : { constant: constant() });
  const exchange = (fields) => ({ op: "exchange", weak: random(3) === 0, to: local(), ...fields });
  const step = () =>
    pick(
      () => ({ op: "load", cell: cell(), to: local() }),
      () => ({ op: "load", cell: cell(), to: local() }),
      () => ({ op: "store", cell: cell(), value: operand() }),
      () => ({ op: "store", cell: cell(), value: operand() }),
      () => ({ op: "swap", cell: cell(), value: operand(), to: local() }),
      () => exchange({ cell: cell(), expected: operand(), value: operand(), ok: local() }),
      () => (random(3) === 0 ? { op: "nondet", to: local() } : { op: "set", to: local(), value: operand() }),
    )();
  const some = (most, make) => Array.from({ length: random(most + 1) }, make).flat();
  const when = (tested, equal, value, body) => ({ op: "if", local: tested, equal, value, body });
  const leave = (tested, equal, value) => when(tested, equal, { constant: value }, [{ op: "break" }]);
  const loop = (...body) => ({ op: "loop", body: body.flat() });
  const store = (at, value) => ({ op: "store", cell: at, value: { constant: value } });

  function idiom(depth, at = cell(), other = (at + 1) % CELLS) {
    const inner = () => some(1, () => statement(depth + 1));
    const load = (from) => ({ op: "load", cell: from, to: 0 });
    const increment = exchange({ cell: at, expected: { local: 0 }, value: { local: 0, plus: 1 }, to: 0, ok: 1 });
    return pick(
      () => [loop(load(at), leave(0, random(2) === 0, constant()), inner())],
      () => [
        loop({ op: "swap", cell: at, value: { constant: 1 }, to: 0 }, leave(0, true, 0)),
        ...inner(),
        store(at, 0),
      ],
      () => [load(at), loop(increment, leave(1, true, 1), inner())],
      () => [loop(load(at), inner(), increment, leave(1, true, 1))],
      () => [loop(store(at, 1), load(other), leave(0, true, 0), store(at, 0), inner()), ...some(1, () => store(at, 0))],
      () => {
        const last = step();
        return [loop(inner(), last, leave(last.ok ?? last.to ?? local(), random(2) === 0, constant()), inner())];
      },
    )();
  }

  function statement(depth) {
    const kind = random(depth === 0 ? 2 : 8);
    if (kind === 0 && depth < 2) return idiom(depth);
    return kind === 2 ? [when(local(), random(2) === 0, operand(), [step()])] : [step()];
  }

  const body = () => [...statement(0), ...some(1, () => statement(0))];
  const children = Array.from({ length: pick(1, 2, 2) }, () => body());
  if (children.length === 2 && random(5) === 0) children[1] = children[0];
  const spawns = children.map((_, at) => ({ op: "spawn", thread: at + 1 }));
  const joins = spawns.flatMap(({ thread }) => (random(2) === 0 ? { op: "join", thread } : []));
  return [[...spawns, ...(children.length === 1 ? body() : some(1, step)), ...joins, ...some(1, step)], ...children];
}

const valueText = ({ constant, local, plus }) => constant ?? (plus ? `(r${local} + 1) % 3` : `r${local}`);

/** The body of a harness. */
export function sourceOf(threads) {
  const locals = Array.from({ length: LOCALS }, (_, at) => `let r${at}: number = 0;`).join(" ");
  const block = (body) => body.map(statement).join("\n");
  function statement({ op, cell, to, value, body, thread, ...rest }) {
    const [atomic, given] = [`x${cell}`, value && valueText(value)];
    switch (op) {
      case "load":
        return `r${to} = ${atomic}.load(SeqCst);`;
      case "store":
        return `${atomic}.store(${given}, SeqCst);`;
      case "swap":
        return `r${to} = ${atomic}.swap(${given}, SeqCst);`;
      case "exchange": {
        const call = `${atomic}.compareExchange${rest.weak ? "Weak" : ""}(${valueText(rest.expected)}, ${given}, SeqCst, SeqCst)`;
        return `{ const got = ${call}; r${to} = got.value; r${rest.ok} = got.ok ? 1 : 0; }`;
      }
      case "nondet":
        return `r${to} = nondet(0, 1);`;
      case "set":
        return `r${to} = ${given};`;
      case "if":
        return `if (+r${rest.local} ${rest.equal ? "===" : "!=="} +(${given})) { ${block(body)} }`;
      case "loop":
        return `for (;;) {\n${block(body)}\n}`;
      case "break":
        return "break;";
      case "spawn": {
        const first = threads.indexOf(threads[thread]);
        const declared =
          first === thread ? `const run${thread} = () => { ${locals}\n${block(threads[thread])}\n};\n` : "";
        return `${declared}const thread${thread} = spawn(run${first});`;
      }
      case "join":
        return `thread${thread}.join();`;
    }
  }
  const cells = Array.from({ length: CELLS }, (_, at) => `const x${at} = new Atomic(0);`).join(" ");
  return `${cells} ${locals}\n${block(threads[0])}`;
}
