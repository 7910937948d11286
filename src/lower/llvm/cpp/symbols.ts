/** Mangled names, as far as a message needs them. Debug information names all that the program defines. */
import { type Global, symbolOf, utf8 } from "../parse/index.js";

const ABBREVIATIONS: Record<string, string> = {
  St: "std",
  Sa: "std::allocator",
  Ss: "std::string",
  Si: "std::istream",
  So: "std::ostream",
};

/** The qualified name that `mangled` starts with, up to any template arguments. */
export function pathIn(mangled: string): string | undefined {
  const isNested = mangled.startsWith("N");
  const parts: string[] = [];
  for (let rest = mangled.replace(/^(?:N[rVKRO]*|L)/, ""); ; ) {
    const [head] = /^(?:\d+|S[tasio]|[CD]\d)/.exec(rest) ?? [];
    if (head === undefined) break;
    const end = head.length + (Number(head) || 0);
    const special = { C: parts.at(-1), D: `~${parts.at(-1)}` }[head[0]];
    parts.push(ABBREVIATIONS[head] ?? special ?? rest.slice(head.length, end));
    rest = rest.slice(end);
    if (!isNested && head !== "St") break;
  }
  return parts.filter((part) => !/^(?:__cxx11|_V2|_GLOBAL__N_1)$/.test(part)).join("::") || undefined;
}

/** Such as `Queue::push (_ZN5Queue4pushEi)`. */
export function described(symbol: string): string {
  const path = symbol.startsWith("_Z") ? pathIn(symbol.slice(2)) : undefined;
  return path && path !== "std" ? `${utf8(path)} (${symbol})` : symbol;
}

const TABLES: Record<string, string> = { _ZTV: "vtable", _ZTI: "type_info", _ZTS: "type name" };

export function titleOf({ name }: Global, declaredAs: string | undefined): string {
  const symbol = utf8(symbolOf(name));
  const table = TABLES[symbol.slice(0, 4)];
  if (table) return `${table} of ${pathIn(symbol.slice(4)) ?? "a type"}`;
  if (symbol.startsWith("_ZGV") || symbol === "__tls_guard") return "guard of a static variable";
  if (/^(?:__cxx_global_|_GLOBAL__sub_I_|__tls_init)/.test(symbol)) return "(static initialiser)";
  return declaredAs ?? symbol;
}
