/** Orders, operations and values in the words of the language that a site is in. */
import { locate, type Order, type Site, spanOf } from "../core/index.js";
import { type Datum, datumText, type Execution, type Occurrence } from "./execution.js";

export interface Spelling {
  /** As the source writes it. */
  order(order: Order): string;
  /** As it stands in prose, before an operation. */
  strength(order: Order): string;
  fence(order: Order): string;
  /** Of an atomic access, from `Occurrence.operation`. */
  operation(name: string): string;
  /** The orders that `fix` cannot change, where every execution has some that the user never wrote. */
  untried?: string;
}

const TYPESCRIPT: Spelling = {
  order: (order) => order,
  strength: (order) => order,
  fence: (order) => `fence(${order})`,
  operation: (name) => name,
};

const snakeCase = (name: string): string => name.replace(/\B[A-Z]/g, "_$&").toLowerCase();
const C_OPERATIONS = new Map([
  ["swap", "exchange"],
  ["compareExchange", "compare_exchange_strong"],
  ["modify", "update"],
]);

const C: Spelling = {
  order: (order) => `memory_order_${snakeCase(order)}`,
  strength: snakeCase,
  fence: (order) => `atomic_thread_fence(${C.order(order)})`,
  operation: (name) => `atomic_${C_OPERATIONS.get(name) ?? snakeCase(name)}`,
};

const CPP: Spelling = {
  ...C,
  fence: (order) => `std::atomic_thread_fence(std::${C.order(order)})`,
  operation: (name) => C.operation(name).slice("atomic_".length),
};

const RUST: Spelling = {
  order: (order) => `Ordering::${order}`,
  strength: (order) => order,
  fence: (order) => `fence(Ordering::${order})`,
  operation: (name) => (name === "modify" ? "update" : snakeCase(name)),
  untried: "those in std, in dependencies, and in variables, fields and macros' arguments",
};

export function spellingAt({ file }: Site): Spelling {
  if (/\.(?:rs|toml)$/.test(file)) return RUST;
  if (/\.(?:[chit]pp|cc|hh|[ch]xx|tcc)$/.test(file)) return CPP;
  return /\.(?:[chi]|inc|inl|def|ll)$/.test(file) ? C : TYPESCRIPT;
}

/** What an event read or wrote. A word of byte memory is shown as the type of its cell has it. */
export function valueText(execution: Pick<Execution, "blocks">, { place, site }: Occurrence, datum: Datum): string {
  if (typeof datum !== "number" && typeof datum !== "bigint") return datumText(execution, datum);
  const block = place && execution.blocks[place.block];
  if (!place || !block?.storage) return spellingAt(site) !== TYPESCRIPT ? String(datum) : datumText(execution, datum);
  const span = spanOf(place.key);
  const { layout } = locate(block.storage.layout, block.size, span);
  const shownAs = layout?.kind === "scalar" ? layout.shownAs : undefined;
  if (!shownAs) return String(datum);
  const unsigned = BigInt.asUintN(8 * span.size, BigInt(datum));
  if (shownAs === "unsigned") return String(unsigned);
  return unsigned === 0n ? (spellingAt(site) === RUST ? "null" : "NULL") : `0x${unsigned.toString(16)}`;
}
