/**
 * Variable arguments. The caller lays them out in a block, as the platform lays those that do not fit in registers, and
 * `va_start` says that no register is left. The code that the compiler has made for `va_arg` then finds them.
 */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { type Builder, NULL, word } from "../builder.js";
import { type Argument, alignOf, sizeOf } from "../parse/index.js";
import type { Scope } from "./scope.js";
import { bytesFor, Refusal } from "./words.js";

const SLOT_BYTES = 8;
/** x86-64's offsets past the last integer and the last vector register. */
const [INTEGERS_SPENT, VECTORS_SPENT] = [48, 176];

export function packArguments(scope: Scope, args: Argument[]): Operand {
  const { b, layout } = scope;
  let end = 0;
  const placed = args.map((argument) => {
    const type = argument.byval ?? argument.value.type;
    const align = Math.max(alignOf(layout, type), SLOT_BYTES);
    const offset = Math.ceil(end / align) * align;
    end = offset + Math.ceil(sizeOf(layout, type) / SLOT_BYTES) * SLOT_BYTES;
    return { ...argument, offset, size: sizeOf(layout, type) };
  });
  const block = b.step({ kind: "reserve", region: "stack", name: "arguments", align: 16 }, [word(end, POINTER_BITS)]);
  for (const { value, byval, offset, size } of placed) {
    const words = scope.all(value);
    if (byval) b.effect({ kind: "move" }, [b.offset(block, offset), words[0], word(size, POINTER_BITS)]);
    for (const [at, { offset: inner, bits }] of (byval ? [] : scope.scalarsOf(value.type)).entries())
      b.write(b.offset(block, offset + inner), bytesFor(bits), b.resize(words[at], bits, 8 * bytesFor(bits)));
  }
  return block;
}

/** The words of a `va_list` that starts at `packed`, each with its size. */
function listOf(triple: string, packed: Operand): [number, Operand][] {
  if (triple.startsWith("x86_64") && !triple.includes("windows"))
    return [
      [4, word(INTEGERS_SPENT, 32)],
      [4, word(VECTORS_SPENT, 32)],
      [8, packed],
      [8, NULL],
    ];
  if (/^aarch64.*linux/.test(triple))
    return [
      [8, packed],
      [8, NULL],
      [8, NULL],
      [4, word(0, 32)],
      [4, word(0, 32)],
    ];
  throw new Refusal("Variable arguments are supported on x86-64 and on AArch64 Linux.");
}

export function startList(b: Builder, triple: string, list: Operand, packed: Operand): void {
  let offset = 0;
  for (const [size, value] of listOf(triple, packed)) {
    b.write(b.offset(list, offset), size, value);
    offset += size;
  }
}

export function copyList(b: Builder, triple: string, to: Operand, from: Operand): void {
  const size = listOf(triple, NULL).reduce((sum, [bytes]) => sum + bytes, 0);
  b.effect({ kind: "move" }, [to, from, word(size, POINTER_BITS)]);
}
