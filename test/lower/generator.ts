/**
 * Random single-threaded programs over the whole language. Each folds all that it computes, in order, into `sum`.
 *
 * One text serves wmbmc and Node: «e» and ‹e› mark the results that Node must wrap to 32 and 64 bits. Variables
 * hold small values, so that compound assignment never overflows, and no loop or recursion goes deeper than 3.
 */
export type Random = (below: number) => number;

interface Scope {
  /** Assignable numbers. */
  places: string[];
  /** Numbers that can only be read. */
  values: string[];
  /** Functions from a number to a number. */
  functions: string[];
  /** The statements that leave this point. */
  jumps: string[];
}

const LITERALS = [
  "0",
  "1",
  "2",
  "3",
  "7",
  "-1",
  "-8",
  "31",
  "33",
  "255",
  "0x7fff_ffff",
  "«0x8000_0000»",
  "«0xffff_ffff»",
];

export function forWmbmc(program: string): string {
  return program.replace(/[«‹]/g, "(").replace(/[»›]/g, ")");
}

export function forNode(program: string): string {
  return program.replaceAll("«", "wrap32(").replaceAll("‹", "BigInt.asIntN(64, ").replace(/[»›]/g, ")");
}

/** The program needs `input(value)`, which gives its argument, and defines `run()`. */
export function generate(random: Random): string {
  let names = 0;
  const fresh = (prefix: string): string => `${prefix}${names++}`;
  const pick = <T>(choices: readonly T[]): T => choices[random(choices.length)];
  const oneOf = (...forms: (() => string)[]): string => pick(forms)();
  const literal = (): string => `(${pick(LITERALS)} as number)`;

  function place(scope: Scope, depth: number): string {
    if (depth <= 0 || random(3) > 0) return pick(scope.places);
    return oneOf(
      () => `cells[${number(scope, depth - 1)} & 3]`,
      () => `(${condition(scope, depth - 1)} ? base : derived).${pick(["field", "hidden"])}`,
      () => `point[${condition(scope, depth - 1)} ? "x" : "y"]`,
    );
  }

  function small(scope: Scope, depth: number): string {
    return `«${number(scope, depth)} % 100»`;
  }

  function condition(scope: Scope, depth: number): string {
    const n = (): string => number(scope, depth - 1);
    const c = (): string => condition(scope, depth - 1);
    const compare = (): string => `(${n()} ${pick(["<", "<=", ">", ">=", "===", "!==", "==", "!="])} «${n()} + 0»)`;
    if (depth <= 0) return compare();
    return oneOf(
      compare,
      compare,
      () => `(${c()} ${pick(["&&", "||"])} ${c()})`,
      () => `!(${n()} & 1)`,
      () => `Boolean(${n()})`,
      () => `(maybe(${n()}) ${pick(["==", "!=", "==="])} ${pick(["null", "undefined"])})`,
      () => `((${c()} ? base : derived) instanceof Derived)`,
      () => `(typeof maybe(${n()}) === "number")`,
      () => `${array(scope, depth - 1)}.${pick(["some", "every"])}(${callback(scope, depth - 1, "> 2")})`,
      () => `${array(scope, depth - 1)}.includes(${n()})`,
      () => `(${big(scope, depth - 1)} ${pick(["<", ">=", "==="])} ${big(scope, depth - 1)})`,
    );
  }

  function big(scope: Scope, depth: number): string {
    if (depth <= 0) return `BigInt(${number(scope, 0)})`;
    const b = (): string => big(scope, depth - 1);
    return oneOf(
      () => `‹${b()} ${pick(["+", "-", "&", "|", "^"])} ${b()}›`,
      () => `‹${b()} ${pick(["*", "/", "%"])} ${pick(["3n", "-7n", "0x1_0000_0001n"])}›`,
      () => `‹${b()} ${pick(["<<", ">>"])} ${pick(["1n", "31n", "40n", "63n"])}›`,
      () => `‹${pick(["-", "~"])}${b()}›`,
      () => `BigInt.${pick(["asIntN", "asUintN"])}(${pick([1, 8, 33])}, ${b()})`,
    );
  }

  function callback(scope: Scope, depth: number, suffix = ""): string {
    const [element, index] = [fresh("e"), fresh("k")];
    const body = number({ ...scope, values: [...scope.values, element, index] }, depth);
    return `(${element}: number, ${index}: number) => ${body} ${suffix}`;
  }

  /** A new array, of a length that compile time knows. */
  function array(scope: Scope, depth: number): string {
    const n = (): string => number(scope, depth - 1);
    const a = (): string => array(scope, depth - 1);
    if (depth <= 0)
      return oneOf(
        () => `[${n()}, ${n()}]`,
        () => "cells.slice(1)",
      );
    return oneOf(
      () => `[${n()}, ...${a()}]`,
      () => `${a()}.map(${callback(scope, depth - 1)})`,
      () => `Array.from({ length: 2 }, (_, k) => «k + ${n()}»)`,
      () => `new Array<number>(2).fill(${n()})`,
      () => `${a()}.fill(${n()}, 1)`,
      () => `${a()}.concat(${n()}, [${n()}])`,
      () => `${a()}.${pick(["reverse()", "slice(-2)", "sort((p, q) => (p < q ? -1 : p > q ? 1 : 0))"])}`,
    );
  }

  function number(scope: Scope, depth: number): string {
    if (depth <= 0)
      return oneOf(
        literal,
        () => `«${pick(scope.values)} + 0»`,
        () => `(${pick(scope.places)} as number)`,
      );
    const n = (): string => number(scope, depth - 1);
    const s = (): string => small(scope, depth - 1);
    const p = (): string => place(scope, depth - 1);
    const c = (): string => condition(scope, depth - 1);
    const a = (): string => array(scope, depth - 1);
    const receiver = (): string => `(${c()} ? base : derived)`;
    return oneOf(
      n,
      p,
      // Without the `+`, TypeScript may read `<<` as the start of type arguments.
      () => `«${n()} ${pick(["+", "-", "&", "|", "^", "<< +", ">>"])} ${n()}»`,
      () => `((${n()} >>> ${n()}) | 0)`,
      () => `«${n()} ${pick(["+", "-"])} ${n()}»`,
      () => `«${n()} * ${s()}»`,
      () => `«${n()} ${pick(["/", "%"])} (${n()} | 1)»`,
      () => `«${pick(["-", "~", "+"])}«${n()}»»`,
      () => `«(${s()}) ** 3»`,
      () => `Math.${pick(["min", "max"])}(${n()}, ${n()})`,
      () => `Math.${pick(["min", "max"])}(...${a()})`,
      () => `Math.imul(${n()}, ${literal()})`,
      () => `«Math.${pick(["abs", "clz32", "trunc", "sign"])}(${n()})»`,
      () => `«Math.floor(${n()} / (${n()} | 1))»`,
      () => `Number(${c()})`,
      () => `Number(BigInt.asIntN(32, ${big(scope, depth)}))`,
      () => `(${c()} ? ${n()} : ${n()})`,
      () => `((${n()} & 3) ${pick(["&&", "||"])} ${n()})`,
      () => `(maybe(${n()}) ?? ${n()})`,
      () => `(link(${n()})?.next?.value ?? ${n()})`,
      () => `(link(${n()})?.plus(${n()}) ?? ${n()})`,
      () => `(${p()} ${pick(["=", "+=", "-=", "^=", "|=", "&=", "||=", "&&="])} ${s()})`,
      () => `(${p()}${pick(["++", "--"])})`,
      () => `(${pick(["++", "--"])}${p()})`,
      () => `(note(${n()}), ${n()})`,
      () => `note(${n()})`,
      () => (scope.functions.length > 0 ? `${pick(scope.functions)}(${s()})` : n()),
      () => `${receiver()}.method(${random(2) ? s() : ""})`,
      () => `new ${pick(["Base", "Derived"])}(${s()}).doubled`,
      () => `total(${n()}, ...${a()})`,
      () => `countDown(${n()} & 1)`,
      () => `${a()}.reduce((p, q) => «p - q»${random(2) ? `, ${n()}` : ""})`,
      () => `(${a()}.at(${n()} % 4) ?? -1)`,
      () => `(${a()}.find(${callback(scope, depth - 1, "& 1")}) ?? -1)`,
      () => `${a()}.${pick(["indexOf", "lastIndexOf"])}(${n()})`,
      () => `({ ...point, ${pick(["x", "z"])}: ${n()} }).${pick(["x", "y"])}`,
      () => `([Step.One, Step.Four][${n()} & 1] as number)`,
    );
  }

  function block(outer: Scope, depth: number, count = 1 + random(2)): string {
    const scope = structuredClone(outer);
    return Array.from({ length: count }, () => statement(scope, depth)).join("\n");
  }

  function functionBody(scope: Scope, parameter: string, depth: number): string {
    const inner = { ...scope, places: [...scope.places, parameter], jumps: [`return ${parameter};`] };
    return `{\n${block(inner, depth)}\nreturn ${number(inner, 1)};\n}`;
  }

  /** Adds what it declares to `scope`. */
  function simpleStatement(scope: Scope): string {
    const [first, second] = [fresh("v"), fresh("v")];
    const declaring = (text: string, ...declared: string[]): string => {
      scope.places.push(...declared);
      return text;
    };
    const s = (): string => small(scope, 1);
    return oneOf(
      () => `note(${number(scope, 3)});`,
      () => `note(${number(scope, 2)});`,
      () => `${place(scope, 2)} = ${small(scope, 2)};`,
      () => declaring(`${pick(["let", "var"])} ${first}: number = ${small(scope, 2)};`, first),
      () =>
        declaring(`let [${first}, , ${second} = ${s()}]: number[] = [${s()}, 0${pick(["", ", 9"])}];`, first, second),
      () =>
        declaring(`let { x: ${first}, z: ${second} = ${s()} } = point as { x: number; z?: number };`, first, second),
      () => `[${place(scope, 1)}, ${place(scope, 1)}] = [${s()}, ${s()}];`,
      () => `({ y: ${place(scope, 1)} } = point);`,
      () => `using ${first} = ${condition(scope, 0)} ? guard(${s()}) : null;`,
      () => `if (${condition(scope, 1)}) ${pick(scope.jumps)}`,
    );
  }

  function statement(scope: Scope, depth: number): string {
    if (depth <= 0 || random(3) === 0) return simpleStatement(scope);
    const [name, label] = [fresh("i"), fresh("label")];
    const jumping = (...jumps: string[]): Scope => ({ ...scope, jumps: [...scope.jumps, ...jumps] });
    const inner = (within = scope): string => `{\n${block(within, depth - 1)}\n}`;
    const inLoop = jumping("break;", "continue;", `break ${label};`, `continue ${label};`);
    const turn = (): string => inner({ ...inLoop, values: [...scope.values, name] });
    const defining = (text: string): string => {
      scope.functions.push(name);
      return text;
    };
    return oneOf(
      () => `if (${condition(scope, 2)}) ${inner()}${random(2) ? ` else ${inner()}` : ""}`,
      () => `${label}: for (let ${name} = 0; ${name} < 2; ${name}++) ${turn()}`,
      () => `let ${name}: number = 0; ${label}: while (${name}++ < 2 && ${condition(scope, 1)}) ${turn()}`,
      () => `let ${name}: number = 0; ${label}: do ${turn()} while (++${name} < 2);`,
      () => `${label}: for (const ${name} of ${array(scope, 1)}.slice(0, 2)) ${turn()}`,
      () => `${label}: for (const [, ${name}] of ${array(scope, 0)}.entries()) ${turn()}`,
      () => `${label}: ${inner(jumping(`break ${label};`))}`,
      () => `try ${inner()} finally ${inner()}`,
      () => {
        const clauses = ["case 0", "case 1", `case ${number(scope, 1)} & 3`];
        clauses.splice(random(4), 0, "default");
        const bodies = clauses.map((clause) => `${clause}: ${inner(jumping("break;"))}${pick(["", " break;"])}`);
        return `switch (${number(scope, 1)} & 3) {\n${bodies.join("\n")}\n}`;
      },
      () => defining(`const ${name} = (p${name}: number): number => ${functionBody(scope, `p${name}`, depth - 1)};`),
      () => {
        const call = random(2) ? `note(${name}(1));` : "";
        return defining(
          `${call} function ${name}(p${name}: number): number ${functionBody(scope, `p${name}`, depth - 1)}`,
        );
      },
      () => {
        const step = pick(["", `${name} += 0;`]);
        const closure = `() => ${number({ ...scope, values: [name] }, 1)} ^ ${name}`;
        return `{ const later: (() => number)[] = [];
          for (let ${name} = 0; ${name} < 2; ${name}++) { later.push(${closure}); ${step} }
          later.forEach((f) => note(f())); }`;
      },
    );
  }

  const places = ["counter", "point.x", "cells[0]", "base.field", "derived.hidden", "Base.made"];
  const scope: Scope = { places, values: ["first", "second"], functions: [], jumps: ["return;"] };
  return `${FIXTURES}
const first = input(${random(200) - 100}), second = input(${random(8)});
function body(): void {
${block(scope, 2, 2 + random(3))}
}
function run(): number {
  body();
  for (const value of [${places}, point.y, base.hidden, derived.field, ...cells]) note(value);
  return sum;
}`;
}

const FIXTURES = `
let sum = 0;
let counter: number = 1;
const point = { x: 4, y: 5 };
const cells = [6, 7, 8, 9];
enum Step { One = 1, Four = One << 2 }
function note(value: number): number { sum = ««sum * 31» + value»; return value; }
function maybe(n: number): number | null | undefined { return n & 1 ? n >> 1 : n & 2 ? null : undefined; }
function total(start: number, ...rest: number[]): number { for (const n of rest) start = «start + n»; return start; }
function countDown(n: number): number { return n <= 0 ? note(0) : «note(n) + countDown(n - 1)»; }
function guard(n: number): Disposable { return { [Symbol.dispose]() { note(n); } }; }
class Link {
  constructor(readonly value: number, readonly next?: Link) {}
  plus(n: number): number { return «this.value + n»; }
}
function link(n: number): Link | null { return n & 1 ? new Link(n, n & 2 ? new Link(5) : undefined) : null; }
class Base {
  static made: number = 0;
  #hidden = note(2);
  field: number;
  constructor(field: number) { this.field = field; Base.made++; }
  get hidden(): number { return note(this.#hidden); }
  set hidden(value: number) { this.#hidden = note(value); }
  get doubled(): number { return «this.method() * 2»; }
  method(by = this.field): number { return «by + this.#hidden»; }
}
class Derived extends Base {
  #hidden = note(this.field);
  override method(by = note(3)): number { return «super.method(by) - this.#hidden»; }
}
const base: Base = new Base(2), derived: Base = new Derived(3);`;
