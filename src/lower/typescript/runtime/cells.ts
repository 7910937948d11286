/**
 * How a typed array reaches an element: in a lane, or in core's byte memory. Both give the same operations, on integers
 * that are kept unsigned where they are narrower than 32 bits.
 */
const UPDATES = ["fetchAdd", "fetchSub", "fetchAnd", "fetchOr", "fetchXor", "swap"];

function wordsOf(bytes: number): string {
  const narrowed = (value: string): string => (bytes < 4 ? `$narrow(${bytes}, ${value})` : value);
  const sized = (operation: string, ...args: string[]): string =>
    `$sized(${bytes}, "${operation}", ${["cell", ...args]})`;
  const widened = (word: string): string => (bytes < 4 ? `$widen(${bytes}, ${word})` : word);
  return `$record(undefined, {
    $at: (cells, index) => $element(${bytes}, cells, BigInt(index)),
    $read: (cell) => ${widened(sized("read"))},
    $write: (cell, value) => ${sized("write", narrowed("value"))},
    $load: (cell) => ${widened(sized("load", "SeqCst"))},
    $store: (cell, value) => ${sized("store", narrowed("value"), "SeqCst")},
    ${UPDATES.map((name) => `$${name}: (cell, value) => ${widened(sized(name, narrowed("value"), "SeqCst"))},`).join("\n")}
    $compareExchange: (cell, expected, next) =>
      ${widened(sized("compareExchange", narrowed("expected"), narrowed("next"), "SeqCst", "SeqCst"))},
  })`;
}

export const CELLS_SOURCE = `
const InLane = $record(undefined, {
  $at: (cells, index, from, to) => $offset(cells, index, from, to),
  $read: (cell: Atomic) => cell.read(),
  $write: (cell: Atomic, value) => cell.write(value),
  $load: (cell: Atomic) => cell.load(SeqCst),
  $store: (cell: Atomic, value) => cell.store(value, SeqCst),
  ${UPDATES.map((name) => `$${name}: (cell: Atomic, value) => cell.${name}(value, SeqCst),`).join("\n")}
  $compareExchange: (cell: Atomic, expected, next) => cell.compareExchange(expected, next, SeqCst, SeqCst).value,
});
function inBytes(size) {
  ${[1, 2, 4].map((bytes) => `if (size === ${bytes}) return ${wordsOf(bytes)};`).join("\n")}
  return ${wordsOf(8)};
}
`;
