// Random small concurrent C programs: one or two idioms, with random orders and mistakes, and some noise.
// None hangs, frees twice, mixes sizes or leaves memory unwritten. They also keep clear of two places where GenMC 0.10
// departs from RC11: a later store of the releasing thread does not continue a release sequence there, and a
// compare-and-swap that fails still has its order of success.
import { indented } from "./judge.js";
import { Random, times } from "./random.js";

export const MOST_TURNS = 2;

const HEADERS = ["assert", "pthread", "stdatomic", "stdint", "stdlib", "genmc"];
const TYPES = ["int", "int", "unsigned", "uint8_t", "uint16_t", "uint64_t"];
const RELEASING = { relaxed: "release", acquire: "acq_rel" };
const ON_FAILURE = { release: "relaxed", acq_rel: "acquire" };

/** Its methods give code, and must be called in program order. */
class Thread {
  lines = [];
  #released = new Set();

  constructor(program) {
    this.program = program;
    this.random = program.random;
  }

  add(...lines) {
    this.lines.push(...lines);
  }

  /** As a rule `needed`, sometimes stronger, and sometimes too weak. */
  order(needed) {
    if (this.program.slips()) return this.random.pick(needed === "acq_rel" ? ["acquire", "release"] : ["relaxed"]);
    return this.random.chance(0.15) ? "seq_cst" : needed;
  }

  #writing(cell, order) {
    const used = this.#released.has(cell) ? (RELEASING[order] ?? order) : order;
    if (!(used in RELEASING)) this.#released.add(cell);
    return used;
  }

  load(cell, order) {
    return `atomic_load_explicit(&${cell}, memory_order_${order})`;
  }

  /** `operation` is `store`, `exchange` or such as `fetch_add`. */
  write(operation, cell, value, order) {
    return `atomic_${operation}_explicit(&${cell}, ${value}, memory_order_${this.#writing(cell, order)})`;
  }

  swap(cell, expected, value, order) {
    const success = this.#writing(cell, order);
    const orders = `memory_order_${success}, memory_order_${ON_FAILURE[success] ?? success}`;
    return `atomic_compare_exchange_strong_explicit(&${cell}, &${expected}, ${value}, ${orders})`;
  }

  fence(order) {
    return order === "relaxed" ? "" : `atomic_thread_fence(memory_order_${order});`;
  }

  /** Gives the order of an access and the fence that goes with it. One of them does the work. */
  ordering(needed) {
    const order = this.order(needed);
    return this.random.chance(0.3) ? ["relaxed", this.fence(order)] : [order, ""];
  }
}

/** Each adds to the end of the threads' code. A thread waits only for a write that nothing of its own holds up. */
const IDIOMS = {
  /** Each thread's second access conflicts with the next one's first. The assertion denies the cycle. */
  cycle(p, random) {
    const threads = p.some(random.between(2, 3));
    const edges = threads.map(() => ({
      cell: p.atomic(),
      kind: random.pick(["reads-from", "reads-from", "reads-before", "reads-before", "overwrites"]),
    }));
    const style = random.weighted({ seq_cst: 2, fences: 2, acq_rel: 3, relaxed: 1 });
    const facts = [];
    const orderOf = (plain) =>
      p.slips() ? random.pick(["relaxed", plain]) : ({ seq_cst: "seq_cst", acq_rel: plain }[style] ?? "relaxed");
    const write = (thread, cell, value) =>
      thread.add(`${thread.write(random.chance(0.2) ? "exchange" : "store", cell, value, orderOf("release"))};`);
    const read = (thread, cell, value) => {
      const [result, order] = [p.plain("r"), orderOf("acquire")];
      const access = random.chance(0.15) ? thread.write("fetch_add", cell, 0, order) : thread.load(cell, order);
      thread.add(`${result} = ${access};`);
      facts.push(`${result} == ${value}`);
    };
    for (const [index, thread] of threads.entries()) {
      const [into, out] = [edges.at(index - 1), edges[index]];
      if (into.kind === "reads-from") read(thread, into.cell, 1);
      else write(thread, into.cell, 2);
      if (into.kind === "overwrites") facts.push(`${thread.load(into.cell, "relaxed")} == 2`);
      if (style === "fences" || random.chance(0.15))
        thread.add(thread.fence(p.slips() ? random.pick(["acquire", "release", "acq_rel"]) : "seq_cst"));
      if (out.kind === "reads-before") read(thread, out.cell, 0);
      else write(thread, out.cell, 1);
    }
    p.last.push(`assert(!(${facts.join(" && ")}));`);
  },

  message(p, random) {
    const [sender, receiver, relay] = p.some(random.between(2, 3));
    const [data, flag, seen] = [p.plain("data"), p.atomic(), p.plain("r")];
    const [release, before] = sender.ordering("release");
    sender.add(`${data} = 7;`, before, `${sender.write(random.pick(["store", "exchange"]), flag, 1, release)};`);
    if (relay && p.slips())
      relay.add(`if (${relay.load(flag, "relaxed")} == 1) ${relay.write("store", flag, 2, "relaxed")};`);
    else if (relay) relay.add(`${p.typeOf(flag)} one = 1;`, `${relay.swap(flag, "one", 2, "relaxed")};`);
    const [acquire, after] = receiver.ordering("acquire");
    const load = receiver.load(flag, acquire);
    const use = `${after}\n${seen} = ${data}${random.pick(["", "++"])};`;
    receiver.add(
      random.pick([
        `if (${load} == ${relay ? 2 : 1}) {\n${use}\n}`,
        `__VERIFIER_assume(${load} != 0);\n${use}`,
        `for (int turn = 0; turn < ${MOST_TURNS}; turn++) {\nif (${load} == 0) continue;\n${use}\nbreak;\n}`,
      ]),
    );
    p.last.push(`assert(${seen} == 0 || ${seen} == 7);`);
  },

  mutex(p, random) {
    const threads = p.some(random.between(2, 3));
    const [lock, other, count] = [p.mutex(), p.mutex(), p.plain("count")];
    for (const thread of threads) {
      const held = (mutex, code) => `pthread_mutex_lock(&${mutex});\n${code}\npthread_mutex_unlock(&${mutex});`;
      const step = `${count}++;`;
      const right = [held(lock, step), held(lock, step), held(lock, held(other, step))];
      const split = `${held(lock, `int old = ${count};`)}\n${held(lock, `${count} = old + 1;`)}`;
      thread.add(random.pick(p.slips() ? [step, held(other, step), split] : right));
    }
    p.last.push(`assert(${count} == ${threads.length});`);
  },

  tryLock(p, random) {
    const [lock, count] = [p.atomic(), p.plain("count")];
    const wins = p.some(random.between(2, 3)).map((thread) => {
      const [won, [acquire, after], [release, before]] = [
        p.plain("r"),
        thread.ordering("acquire"),
        thread.ordering("release"),
      ];
      const how = random.pick(["swap", "exchange", "fetch_or"]);
      if (how === "swap") thread.add(`${p.typeOf(lock)} open = 0;`);
      const take =
        how === "swap" ? thread.swap(lock, "open", 1, acquire) : `${thread.write(how, lock, 1, acquire)} == 0`;
      thread.add(`if (${take}) {`, after, `${count}++;`, `${won} = 1;`, before);
      thread.add(`${thread.write("store", lock, 0, release)};`, "}");
      return won;
    });
    p.last.push(`assert(${count} == ${wins.join(" + ")});`);
  },

  /** It starts just below the place where its type wraps. */
  counter(p, random) {
    const type = random.pick(TYPES.filter((type) => type !== "int"));
    const cell = p.atomic(type, `(${type})-2`);
    const steps = p.some(random.between(2, 3)).map((thread) => {
      const [step, order] = [random.between(1, 3), random.pick(["relaxed", "acq_rel", "seq_cst"])];
      if (p.slips()) {
        thread.add(`${thread.write("store", cell, `${thread.load(cell, "acquire")} + ${step}`, "release")};`);
      } else if (random.chance(0.35)) {
        const done = p.plain("r");
        thread.add(`${type} old = ${thread.load(cell, "relaxed")};`);
        thread.add(`for (int turn = 0; turn < ${MOST_TURNS} && !${done}; turn++) {`);
        thread.add(`${done} = ${thread.swap(cell, "old", `old + ${step}`, order)};`, "}");
        return `+ ${step} * ${done}`;
      } else if (random.chance(0.3)) {
        thread.add(`${thread.write("fetch_sub", cell, step, order)};`);
        return `- ${step}`;
      } else thread.add(`${thread.write("fetch_add", cell, step, order)};`);
      return `+ ${step}`;
    });
    p.last.push(`assert(atomic_load(&${cell}) == (${type})(0ull - 2 ${steps.join(" ")}));`);
  },

  /** Only a thread that takes the node out of the slot frees it. */
  publish(p, random) {
    const [maker, ...users] = p.some(random.between(2, 3));
    const slot = p.atomic("struct node *");
    const [release, before] = maker.ordering("release");
    maker.add("struct node *node = malloc(sizeof *node);", "node->value = 7;", "node->extra = 0;", before);
    maker.add(`${maker.write("store", slot, "node", release)};`, p.slips() ? "node->extra = 1;" : "");
    const areTaking = random.chance(0.6);
    for (const user of users) {
      const takes = areTaking && !p.slips();
      const [seen, [acquire, after]] = [p.plain("r"), user.ordering("acquire")];
      user.add(
        `struct node *node = ${takes ? user.write("exchange", slot, "NULL", acquire) : user.load(slot, acquire)};`,
      );
      user.add("if (node) {", after, `${seen} = node->value + node->extra;`, takes ? "free(node);" : "", "}");
      p.last.push(`assert(${seen} == 0 || ${seen} == 7);`);
    }
    p.last.push(`if (atomic_load(&${slot})) free(atomic_load(&${slot}));`);
  },

  references(p, random) {
    const threads = p.some(random.between(2, 3));
    const node = p.declare("shared", (name) => `struct node *${name};`);
    const count = threads.length - (random.chance(0.3) && p.slips() ? 1 : 0);
    p.first.push(
      `${node} = malloc(sizeof *${node});`,
      `${node}->value = 7;`,
      `atomic_init(&${node}->references, ${count});`,
    );
    for (const thread of threads) {
      const isFenced = random.chance(0.5);
      const drop = thread.write("fetch_sub", `${node}->references`, 1, thread.order(isFenced ? "release" : "acq_rel"));
      thread.add(`assert(${node}->value == 7);`, `if (${drop} == 1) {`);
      thread.add(isFenced ? thread.fence(thread.order("acquire")) : "", `free(${node});`, "}");
    }
  },

  /** Any operations on two cells. The assertion denies some outcome. */
  soup(p, random) {
    const cells = times(2, () => p.atomic());
    const results = cells.map((cell) => `atomic_load(&${cell})`);
    const operate = (thread, step) => {
      const [cell, value] = [random.pick(cells), random.between(1, 2)];
      const kind = random.weighted({ load: 4, store: 4, update: 2, swap: 2 });
      const order = (...others) => random.pick(["relaxed", "seq_cst", ...others]);
      if (kind === "store") return thread.add(`${thread.write("store", cell, value, order("release"))};`);
      const result = p.plain("r");
      results.push(result);
      if (kind === "load") return thread.add(`${result} = ${thread.load(cell, order("acquire"))};`);
      const both = order("acquire", "release", "acq_rel");
      const update = random.pick(["exchange", "fetch_add", "fetch_or", "fetch_and", "fetch_xor"]);
      if (kind === "update") return thread.add(`${result} = ${thread.write(update, cell, value, both)};`);
      thread.add(`${p.typeOf(cell)} old${step} = ${random.between(0, 1)};`);
      thread.add(`${thread.swap(cell, `old${step}`, value, both)};`, `${result} = old${step};`);
    };
    for (const thread of p.some(3)) times(random.between(1, 3), (step) => operate(thread, step));
    const facts = random.shuffled(results).slice(0, random.between(1, 3));
    p.last.push(`assert(!(${facts.map((result) => `${result} == ${random.between(0, 2)}`).join(" && ")}));`);
  },
};
const WEIGHTS = { cycle: 4, message: 3, mutex: 2, tryLock: 2, counter: 1, publish: 3, references: 2, soup: 3 };

class Program {
  globals = [];
  /** What `main` does before the threads start, and after they end. */
  first = [];
  last = [];
  #types = new Map();

  constructor(random, carelessness) {
    this.random = random;
    this.slips = () => random.chance(carelessness);
    this.threads = times(random.between(2, 3), () => new Thread(this));
  }

  some(most) {
    return this.random.shuffled(this.threads).slice(0, most);
  }

  declare(stem, textOf) {
    const name = `${stem}${this.globals.length}`;
    this.globals.push(textOf(name));
    return name;
  }

  plain(stem) {
    return this.declare(stem, (name) => `${this.random.pick(TYPES)} ${name};`);
  }

  atomic(type = this.random.pick(TYPES), initial = undefined) {
    const cell = this.declare("x", (name) => `_Atomic(${type}) ${name}${initial ? ` = ${initial}` : ""};`);
    this.#types.set(cell, type);
    return cell;
  }

  typeOf(cell) {
    return this.#types.get(cell);
  }

  mutex() {
    const isStatic = this.random.chance(0.5);
    const mutex = this.declare(
      "mutex",
      (name) => `pthread_mutex_t ${name}${isStatic ? " = PTHREAD_MUTEX_INITIALIZER" : ""};`,
    );
    if (!isStatic) this.first.push(`pthread_mutex_init(&${mutex}, NULL);`);
    return mutex;
  }
}

export function concurrentProgram(seed, index) {
  const random = new Random(seed, index);
  const idioms = times(random.chance(0.35) ? 2 : 1, () => random.weighted(WEIGHTS));
  const p = new Program(random, 0.24 / idioms.length);
  const bodies = p.threads.map(() => []);
  for (const idiom of idioms) {
    IDIOMS[idiom](p, random);
    for (const [number, thread] of p.threads.entries()) {
      if (thread.lines.length > 0) bodies[number].push("{", `// ${idiom}`, ...thread.lines.splice(0), "}");
      if (random.chance(0.1)) bodies[number].push(thread.fence(random.pick(["acquire", "release", "seq_cst"])));
    }
  }
  const parts = [
    HEADERS.map((name) => `#include <${name}.h>`),
    ["struct node { int value; atomic_int references; long extra; };", ...p.globals],
    ...bodies.map((body, number) => [`void *thread${number}(void *unused) {`, ...body, "return NULL;", "}"]),
    [
      "int main(void) {",
      `pthread_t threads[${bodies.length}];`,
      ...p.first,
      ...bodies.map((_, number) => `pthread_create(&threads[${number}], NULL, thread${number}, NULL);`),
      ...bodies.map((_, number) => `pthread_join(threads[${number}], NULL);`),
      ...p.last,
      "return 0;",
      "}",
    ],
  ];
  return { idioms, text: `${parts.map((lines) => indented(lines.join("\n"))).join("\n\n")}\n` };
}
