/** What a stored trace is held to beyond its schema. It may come from anyone. */
import { endOf, spanOf } from "../core/index.js";
import { type Allocation, type Datum, type Execution, isPatchwork, isPointer } from "../events/index.js";
import { BadInput } from "./bad-input.js";

/** Whether every index points at something, which a schema cannot say. */
export function isClosed({ threads, blocks, events, mo }: Execution): boolean {
  const within = (list: unknown[], ...indices: (number | undefined)[]): boolean =>
    indices.every((index) => index === undefined || index < list.length);
  const cells = blocks.map(({ storage }) => storage && new Set(storage.cells));
  return (
    threads.every(({ agent }) => within(threads, agent)) &&
    mo.every((writes) => writes.every((id) => events[id]?.place)) &&
    blocks.every(hasSoundCells) &&
    blocks.every(
      ({ thread, runs, owner, frozen }) =>
        within(threads, thread, runs) && within(blocks, owner, ...Object.values(frozen).flatMap(targetsOf)),
    ) &&
    events.every(
      ({ id, thread, other, from, block, place, read, written, expected }, at) =>
        id === at &&
        within(threads, thread, other) &&
        within(events, from) &&
        within(blocks, block, place?.block, ...[read, written, expected].flatMap(targetsOf)) &&
        (!place || cells[place.block]?.has(place.key) !== false),
    )
  );
}

function targetsOf(datum: Datum): number[] {
  if (isPatchwork(datum)) return datum.pieces.flatMap((piece) => (piece.kind === "address" ? piece.block : []));
  return isPointer(datum) ? [datum.block] : [];
}

/** The cells of a block of bytes ascend and do not overlap. */
function hasSoundCells({ kind, storage }: Allocation): boolean {
  if (!storage) return kind !== "bytes";
  const spans = storage.cells.map(spanOf);
  return kind === "bytes" && spans.every((span, at) => at === 0 || endOf(spans[at - 1]) <= span.offset);
}

/** Other flags can make a compiler load a plug-in or write a file. A value that starts with `@` names a file of flags. */
const TAKES_VALUE = /^-(?:[DUI]|isystem|iquote)$/;
const HARMLESS = [
  /^-(?:[DUI]|isystem|iquote)(?![-@])\S/,
  /^-(?:std=[\w:]+|O\w*|g\d?|w|W[\w=+-]+|pthread|pedantic|ansi|m64|mcx16|march=[\w.+-]+)$/,
  /^-f(?:no-)?(?:wrapv|strict-aliasing|strict-overflow|(?:un)?signed-char|short-enums|common|builtin|gnu89-inline|ms-extensions|pic|PIC)$/,
];

/** The compiler flags of the trace `file`, if all of them only choose among meanings of the source. */
export function harmlessFlags(file: string, flags: string[] = []): string[] {
  for (let at = 0; at < flags.length; at++) {
    const flag = TAKES_VALUE.test(flags[at]) ? flags[at] + (flags[++at] ?? "@") : flags[at];
    if (HARMLESS.some((pattern) => pattern.test(flag))) continue;
    throw new BadInput({
      file,
      message: `This trace was made with the compiler flag ${JSON.stringify(flag)}, which replay does not take from a file.`,
      help: `If you trust its flags, repeat them after --. They are ${JSON.stringify(flags)}.`,
    });
  }
  return flags;
}
