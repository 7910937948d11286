// Random sequential C programs with no undefined behaviour. Each is a function that gives a checksum of its state.
// No checksum depends on an address, on padding or on the order of evaluation.
import { bitsOf, Expressions, isSigned } from "./expressions.js";
import { indented } from "./judge.js";
import { Random, times } from "./random.js";

/** No loop or recursion that may depend on a hidden value takes more turns. */
export const MOST_TURNS = 3;

/** `PINNED(v)` is `v`, which a checker must find out. */
export const PRELUDE = `#include <assert.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(NATIVE)
#include <stdio.h>
#define PINNED(value) (value)
#elif defined(MACHINE)
#include <wmbmc.h>
#define PINNED(value) wmbmc_nondet(value, value)
#else
#include <genmc.h>
static int PINNED(int value) {
  int any = __VERIFIER_nondet_int();
  __VERIFIER_assume(any == value);
  return any;
}
#endif

${[8, 16, 32, 64].map((bits) => `typedef int${bits}_t i${bits};\ntypedef uint${bits}_t u${bits};`).join("\n")}
typedef __int128 i128;
typedef unsigned __int128 u128;

#define WIDE(high, low) ((u128)(high) << 64 | (low))
#define container_of(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define MIX64(value) (sum = (sum << 7 | sum >> 57) + (u64)(value))
#define MIX(value) (MIX64(value), sizeof((value) + 0) > 8 ? MIX64((u128)(value) >> 64) : 0)
`;

/** Each gives a statement. `x` is the program being written, and `n` a number that no other statement of it has. */
const SIMPLE = {
  assign: (x) => `${x.place()} = ${x.any(x.random.between(2, 3))};`,

  compound(x, n) {
    const type = `u${bitsOf(x.type())}`;
    const operand = () => `(${type})${x.any(1)}`;
    const step = () =>
      x.random.pick([
        () => `t${n} ${x.random.pick(["+", "-", "^", "|", "&"])}= ${operand()};`,
        () => `t${n} ${x.random.pick(["<<", ">>"])}= ${x.below(bitsOf(type))};`,
        () => `t${n} ${x.random.pick(["*", "/", "%"])}= ${x.random.between(2, 17)};`,
        () => `MIX64(${x.random.pick([`t${n}++`, `t${n}--`, `++t${n}`, `--t${n}`])});`,
      ])();
    return `${type} t${n} = ${operand()};\n${step()}\n${step()}\n${x.place()} = (MIX(t${n}), t${n});`;
  },

  overflow(x, n) {
    const name = x.random.pick(["add", "sub", "mul"]);
    const same = x.random.chance(0.6) && x.type(name === "mul" ? x.random.pick([16, 32, 64]) : 128);
    const type = () => same || x.type(name === "mul" ? 32 : 64);
    return `${type()} r${n};
      MIX64(__builtin_${name}_overflow((${type()})${x.any(1)}, (${type()})${x.any(1)}, &r${n}));
      MIX(r${n});`;
  },

  array(x, n) {
    const [rows, columns] = [x.random.between(2, 3), x.random.between(2, 4)];
    const type = x.type();
    const cell = () => `a${n}[${x.below(rows)}][${x.below(columns)}]`;
    const row = () => `{ ${times(x.random.between(1, columns), () => x.constant(type)).join(", ")} }`;
    return `${x.random.pick(["", "static"])} ${type} a${n}[${rows}][${columns}] = { ${times(rows, row).join(", ")} };
      ${cell()} = ${x.any()};
      ${x.place()} = ${cell()};
      ${times(columns, (column) => `MIX(a${n}[${rows - 1}][${column}]);`).join(" ")}`;
  },

  table(x, n) {
    const words = times(3, () => `"${x.random.word().toString(36).padEnd(4, "_")}"`);
    x.declare(`static const char *const $words${n}[] = { ${words.join(", ")} };`);
    return `${x.place()} = $words${n}[${x.below(3)}][${x.below(4)}];`;
  },

  pointers(x, n) {
    return `${x.type()} a${n}[4] = { ${times(4, () => x.leaf()).join(", ")} }, *p${n} = a${n} + ${x.below(4)};
      __typeof__(p${n}) q${n} = &a${n}[4], *pp${n} = ${x.condition(0)} ? &p${n} : &q${n};
      q${n} -= 1 + ${x.below(4)};
      **pp${n} = ${x.any()};
      MIX(*p${n}); MIX(*q${n}); MIX(q${n} - p${n}); MIX(p${n} ${x.random.pick(["<", "<=", "==", "!="])} q${n});`;
  },

  union(x, n) {
    const bytes = x.random.pick([4, 8, 8, 16]);
    const widths = [1, 2, 4, 8].filter((width) => width < bytes);
    const members = widths.map((width) => `${x.random.pick(["i", "u"])}${8 * width} by${width}[${bytes / width}];`);
    const part = (width = x.random.pick(widths)) => `u${n}.by${width}[${x.index(bytes / width)}]`;
    return `union { u${8 * bytes} all; ${members.join(" ")} } u${n} = { ${x.any()} };
      ${part()} = ${x.any(1)};
      ${x.place()} = ${part()};
      MIX(u${n}.all);`;
  },

  bitFields(x, n) {
    const fields = times(x.random.between(2, 5), (index) => ({ name: `b${n}.f${index}`, type: x.type(64) }));
    const members = fields.map(({ type }, index) => `${type} f${index} : ${x.random.between(1, bitsOf(type))};`);
    const start = x.random.chance(0.5)
      ? ` = { ${fields.map(({ type }) => x.constant(type)).join(", ")} };`
      : `;\n${fields.map(({ name }) => `${name} = ${x.leaf()};`).join("\n")}`;
    const { name, type } = x.random.pick(fields);
    return `struct ${x.packing()} { ${members.join(" ")} } b${n}${start}
      ${name} ${isSigned(type) ? "^=" : "+="} ${isSigned(type) ? "" : "0u + "}(u8)${x.any(1)};
      ${fields.map(({ name }) => `MIX64(${name});`).join(" ")}`;
  },

  structCopy(x, n) {
    const { type, fields, initial } = x.struct(n);
    return `${type} s${n}[2] = { ${initial()}, ${initial()} }, t${n} = s${n}[${x.index(2)}];
      t${n}.${x.random.pick(fields)} = ${x.any()};
      s${n}[${x.index(2)}] = t${n};
      ${fields.map((field) => `MIX(s${n}[1].${field});`).join(" ")}`;
  },

  byValue(x, n) {
    const { type, fields, initial } = x.struct(n);
    const reads = [...fields.map((field) => `s.${field}`), "k"];
    x.declare(`static ${type} $change${n}(${type} s, ${x.type()} k) {
      s.${x.random.pick(fields)} = ${x.over(reads).any()};
      return s;
    }`);
    return `${type} s${n} = ${initial()};
      ${type} t${n} = $change${n}(s${n}, ${x.any(1)});
      ${fields.map((field) => `MIX(s${n}.${field}); MIX(t${n}.${field});`).join("\n")}`;
  },

  container(x, n) {
    const type = `struct $node${n}`;
    x.declare(`struct $link${n} { struct $link${n} *next; };
      ${type} { ${x.type()} key; struct $link${n} link; ${x.type()} value; };`);
    return `${type} c${n} = { ${x.leaf()}, { NULL }, ${x.leaf()} };
      ${type} b${n} = { ${x.leaf()}, { &c${n}.link }, ${x.leaf()} };
      ${type} a${n} = { ${x.leaf()}, { ${x.condition(0)} ? &b${n}.link : &c${n}.link }, ${x.leaf()} };
      container_of(a${n}.link.next, ${type}, link)->value = ${x.any(1)};
      for (struct $link${n} *at = &a${n}.link; at; at = at->next) {
        ${type} *node = container_of(at, ${type}, link);
        MIX(node->key); MIX(node->value);
      }`;
  },

  tag(x, n) {
    const type = x.random.pick(["i32", "u32", "i64", "u64"]);
    const untagged = x.random.pick([`w${n} & ~(uintptr_t)3`, `w${n} - (w${n} & 3)`, `w${n} ^ tag${n}`]);
    return `${type} a${n} = ${x.leaf()}, b${n}[2] = { ${x.leaf()} };
      uintptr_t tag${n} = ${x.index(4)};
      uintptr_t w${n} = (uintptr_t)(${x.condition(0)} ? &a${n} : &b${n}[1]) ${x.random.pick(["|", "+"])} tag${n};
      *(${type} *)(${untagged}) ^= ${x.any(1)};
      MIX(w${n} & 3); MIX(a${n}); MIX(b${n}[1]);`;
  },

  functionPointer(x, n) {
    const [result, parameters] = [x.type(), `(${x.type()} a, ${x.type()} b)`];
    const names = times(x.random.between(2, 3), (index) => `$f${n}_${index}`);
    for (const name of names)
      x.declare(`static ${result} ${name}${parameters} { return ${x.over(["a", "b"]).any()}; }`);
    const storage = x.random.pick(["", "static"]);
    return `${storage} ${result} (*const f${n}[])${parameters} = { ${names.join(", ")} };
      ${result} r${n} = f${n}[${x.below(names.length)}](${x.leaf()}, ${x.leaf()});
      ${x.place()} = r${n};`;
  },

  bytes(x, n) {
    const at = (array) => `(char *)${array}${n} + ${x.index(4)}`;
    const size = () => (x.random.chance(0.15) ? `1 + ${x.below(2)}` : x.random.between(0, 12));
    const call = () =>
      x.random.pick([
        () => `memcpy(${at("a")}, ${at("b")}, ${size()});`,
        () => `memmove(${at("a")}, ${at("a")}, ${size()});`,
        () => `memset(${at("a")}, (u8)${x.leaf()}, ${size()});`,
      ])();
    return `u64 a${n}[2] = { ${x.leaf()}, ${x.constant("u64")} };
      u32 b${n}[4] = { ${times(4, () => x.leaf()).join(", ")} };
      ${times(x.random.between(1, 2), call).join("\n")}
      MIX(a${n}[0]); MIX(a${n}[1]);`;
  },

  copiedPointer(x, n) {
    const type = x.type();
    return `${type} a${n} = ${x.leaf()}, b${n} = ${x.leaf()};
      struct { u8 mark; ${type} *to; } s${n}, t${n};
      char raw${n}[sizeof s${n}];
      s${n}.mark = ${x.leaf()};
      s${n}.to = ${x.condition(0)} ? &a${n} : &b${n};
      memcpy(raw${n}, &s${n}, sizeof s${n});
      memcpy(&t${n}, raw${n}, sizeof t${n});
      *t${n}.to = ${x.any(1)};
      MIX(t${n}.mark); MIX(a${n}); MIX(b${n});`;
  },

  heap(x, n) {
    const [type, count, later] = [x.type(), x.random.between(2, 4), x.random.between(1, 5)];
    const fill = (from, to) => times(Math.max(to - from, 0), (index) => `h${n}[${from + index}] = ${x.leaf()};`);
    const made = x.random.chance(0.3)
      ? [`${type} *h${n} = calloc(${count}, sizeof *h${n});`]
      : [`${type} *h${n} = malloc(${count} * sizeof *h${n});`, ...fill(0, count)];
    const isResized = x.random.chance(0.5);
    const resized = isResized ? [`h${n} = realloc(h${n}, ${later} * sizeof *h${n});`, ...fill(count, later)] : [];
    const uses = [`MIX(h${n}[0]);`, `${x.place()} = h${n}[${x.below(isResized ? later : count)}];`];
    return [...made, `h${n}[${x.below(count)}] = ${x.any(1)};`, ...resized, ...uses, `free(h${n});`].join("\n");
  },

  staticLocal(x, n) {
    const type = x.type();
    x.declare(`static ${type} $next${n}(${x.type()} k) {
      static ${type} state${x.random.chance(0.7) ? ` = ${x.constant(type)}` : ""};
      return state ^= ${x.over(["state", "k"]).any()};
    }`);
    return times(2, () => `MIX64($next${n}(${x.leaf()}));`).join("\n");
  },

  recursion(x, n) {
    const type = x.type();
    x.declare(`static ${type} $down${n}(int depth, ${type} k) {
      if (depth == 0) return k;
      return k ^ $down${n}(depth - 1, ${x.over(["k", "depth"]).any(1)});
    }`);
    return `MIX64($down${n}(${x.below(MOST_TURNS)}, ${x.leaf()}));`;
  },

  varargs(x, n) {
    const types = times(x.random.pick([1, 2, 3, 7]), () => (x.random.chance(0.15) ? "u32 *" : x.type(64)));
    const read = (type) =>
      type === "u32 *" ? "*va_arg(list, u32 *)" : `va_arg(list, ${bitsOf(type) < 32 ? "int" : type})`;
    x.declare(`static u64 $gather${n}(u64 sum, int count, ...) {
      va_list list;
      va_start(list, count);
      ${types.map((type, index) => `if (count > ${index}) MIX64(${read(type)});`).join("\n")}
      va_end(list);
      return sum;
    }`);
    const values = types.map((type) => (type === "u32 *" ? `&a${n}` : `(${type})${x.leaf()}`));
    const count = x.random.chance(0.2) ? x.below(types.length + 1) : types.length;
    return `u32 a${n} = ${x.leaf()};\nsum = $gather${n}(sum, ${count}, ${values.join(", ")});`;
  },

  atomics(x, n) {
    const { random } = x;
    const type = x.type(64);
    const family = random.pick(["c11", "c11", "atomic", "sync"]);
    const order = () => random.pick(["relaxed", "acquire", "release", "acq_rel", "seq_cst"]);
    const [cell, operations] = [`&t${n}`, ["add", "sub", "and", "or", "xor"]];
    const value = () => `(${type})${x.leaf()}`;
    const update = (name) => random.pick([`fetch_${name}`, `${name}_fetch`]);
    const calls = {
      c11: [
        () => `atomic_fetch_${random.pick(operations)}_explicit(${cell}, ${value()}, memory_order_${order()})`,
        () => `atomic_exchange(${cell}, ${value()})`,
        () => `atomic_compare_exchange_strong(${cell}, &e${n}, ${value()})`,
        () => `(t${n} ^= ${value()}, e${n})`,
      ],
      atomic: [
        () =>
          `__atomic_${update(random.pick([...operations, "nand"]))}(${cell}, ${value()}, __ATOMIC_${order().toUpperCase()})`,
        () => `__atomic_compare_exchange_n(${cell}, &e${n}, ${value()}, 0, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED)`,
      ],
      sync: [
        () => `__sync_fetch_and_${random.pick(operations)}(${cell}, ${value()})`,
        () => `__sync_${random.pick(["val", "bool"])}_compare_and_swap(${cell}, e${n}, ${value()})`,
      ],
    }[family];
    return `${type} e${n} = ${value()};
      ${family === "c11" ? `_Atomic ${type}` : type} t${n} = e${n};
      ${times(2, () => `MIX64(${random.pick(calls)()});`).join("\n")}
      MIX64(t${n}); MIX64(e${n});`;
  },
};

/** These hold other statements. */
const COMPOUND = {
  if: (x) => `if (${x.condition()}) {\n${x.inner()}\n}${x.random.chance(0.5) ? ` else {\n${x.inner()}\n}` : ""}`,

  switch(x) {
    const labels = x.random.shuffled(["case -1", "case 0", "case 1", "case 2: case 4", "default"]).slice(0, 4);
    const arms = labels.map((label) => `${label}:\n${x.small()}${x.random.chance(0.5) ? "\nbreak;" : ""}`);
    return `switch ((${x.random.pick(["i8", "i32", "i64"])})${x.below(6)} - 1) {\n${arms.join("\n")}\n}`;
  },

  loop(x, n) {
    const limit = x.random.chance(0.4) ? x.below(MOST_TURNS + 1) : x.random.between(1, MOST_TURNS);
    const body = x.with(`i${n}`, () => {
      const leave = x.random.chance(0.6) ? `if (${x.condition(0)}) ${x.random.pick(["break", "continue"])};` : "";
      return x.random.shuffled([leave, x.inner(), `MIX64(i${n});`]).join("\n");
    });
    const loop = x.random.pick([
      `for (; i${n} < n${n}; i${n}++) {\n${body}\n}`,
      `while (i${n}++ < n${n}) {\n${body}\n}`,
      `do {\n${body}\n} while (++i${n} < n${n});`,
    ]);
    return `int i${n} = 0, n${n} = ${limit};\n${loop}`;
  },

  skip: (x, n) => `if (${x.condition()}) goto past${n};\n${x.inner()}\npast${n}:;`,

  escape: (x, n) => `for (int i${n} = 0; i${n} < 2; i${n}++) {
      for (int j${n} = 0; j${n} < 2; j${n}++) {
        ${x.with(`(i${n} + j${n})`, () => `${x.small()}\nif (${x.condition(0)}) goto out${n};`)}
      }
      MIX64(i${n});
    }
    out${n}:;`,

  /** Every jump backwards takes fuel. */
  irreducible(x, n) {
    const count = x.random.between(2, 3);
    const back = (to) => `if (${x.random.chance(0.5) ? `${x.condition(0)} && ` : ""}fuel${n}-- > 0) goto at${n}_${to};`;
    const block = (index) => {
      const jump = index === count - 1 ? back(0) : x.random.chance(0.4) ? back(x.random.between(0, index)) : "";
      return `at${n}_${index}:\n${x.small()}\nMIX64(fuel${n});\n${jump}`;
    };
    return `int fuel${n} = ${x.random.chance(0.5) ? x.below(MOST_TURNS) : MOST_TURNS - 1};
      if (${x.condition(0)}) goto at${n}_${x.random.between(1, count - 1)};
      ${times(count, block).join("\n")}`;
  },

  duff: (x, n) => `int turns${n} = 2;
    switch (${x.below(3)}) {
      case 0:
      do {
        ${x.small()}
        case 1:
        ${x.small()}
        case 2:
        MIX64(turns${n});
      } while (--turns${n} > 0);
    }`,
};

const each = (table) => Object.fromEntries(Object.keys(table).map((name) => [name, 1]));
const SIMPLE_WEIGHTS = { ...each(SIMPLE), assign: 6, atomics: 2 };
const WEIGHTS = { ...SIMPLE_WEIGHTS, ...each(COMPOUND), if: 2, loop: 3 };

/** In its text, `$` stands for the program's prefix. */
class Writer extends Expressions {
  declarations = [];
  #statements = 0;
  #depth = 0;

  declare(text) {
    this.declarations.push(text);
  }

  place() {
    return this.random.pick(this.places);
  }

  /** Like `below`, but as often a constant. */
  index(count) {
    return this.random.chance(0.5) ? this.random.between(0, count - 1) : this.below(count);
  }

  packing() {
    return this.random.chance(0.15) ? "__attribute__((packed))" : "";
  }

  /** Expressions for another function. */
  over(places) {
    return Object.assign(new Expressions(this.random), { places });
  }

  with(input, write) {
    this.inputs.push(input);
    const text = write();
    this.inputs.pop();
    return text;
  }

  /** Declares a struct. `fields` are the paths to its integers. */
  struct(n) {
    const members = times(this.random.between(1, 4), (index) => {
      const [name, type] = [`m${index}`, this.type()];
      const shape = this.random.weighted({ integer: 5, array: 1, nested: 1 });
      if (shape === "integer") return [`${type} ${name};`, name];
      if (shape === "array") return [`${type} ${name}[2];`, `${name}[0]`, `${name}[1]`];
      return [`struct { ${type} a; ${this.type()} b; } ${name};`, `${name}.a`, `${name}.b`];
    });
    const type = `struct $s${n}`;
    this.declare(`${type} { ${members.map(([text]) => text).join(" ")} } ${this.packing()};`);
    const fields = members.flatMap(([, ...paths]) => paths);
    const given = () => fields.filter((_, index) => index === 0 || this.random.chance(0.8));
    return {
      type,
      fields,
      initial: () =>
        `{ ${given()
          .map((field) => `.${field} = ${this.leaf()}`)
          .join(", ")} }`,
    };
  }

  /** A statement that declares nothing, so that a jump may cross it. */
  small() {
    return `${this.place()} ${this.random.pick(["=", "^="])} ${this.any(1)};`;
  }

  inner() {
    this.#depth++;
    const text = this.statement();
    this.#depth--;
    return text;
  }

  statement() {
    const kind = this.random.weighted(this.#depth < 2 ? WEIGHTS : SIMPLE_WEIGHTS);
    return `{\n// ${kind}\n${(SIMPLE[kind] ?? COMPOUND[kind])(this, this.#statements++)}\n}`;
  }
}

/** `name` is that of a function from nothing to `u64`, to be called once. */
export function sequentialProgram(seed, index) {
  const random = new Random(seed, index);
  const x = new Writer(random);
  const locals = [];
  // A fifth of the programs hide nothing, and so test the folding of constants.
  for (let count = random.pick([0, 1, 1, 1, 2]); count > 0; count--) {
    const type = x.type(64);
    x.declare(`static _Atomic ${type} $hidden${count} = ${x.constant(type)};`);
    locals.push(`const ${type} in${count} = atomic_load_explicit(&$hidden${count}, memory_order_relaxed);`);
    x.inputs.push(`in${count}`);
  }
  if (random.chance(0.08)) {
    locals.push(`const int pinned = PINNED(${random.between(-100_000, 100_000)});`);
    x.inputs.push("pinned");
  }
  for (const name of ["$g0", "$g1"]) {
    const type = x.type();
    x.declare(
      `${random.pick(["static", "", "static volatile"])} ${type} ${name}${random.chance(0.8) ? ` = ${x.constant(type)}` : ""};`,
    );
    x.places.push(name);
  }
  for (const name of ["v0", "v1", "v2"]) {
    locals.push(`${x.type()} ${name} = ${random.chance(0.5) ? x.constant() : x.any(1)};`);
    x.places.push(name);
  }
  const statements = times(random.between(2, 4), () => x.statement());
  const text = `${x.declarations.join("\n")}
    static u64 $run(void) {
      u64 sum = 1;
      ${[...locals, ...statements].join("\n")}
      ${x.places.map((place) => `MIX(${place});`).join(" ")}
      return sum;
    }`;
  return { index, name: `p${index}_run`, text: indented(text).replaceAll("$", `p${index}_`) };
}
