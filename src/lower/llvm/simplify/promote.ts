/** Keeps the pieces of private slots in locals. Unlike LLVM's own pass, it leaves a piece that was not written poison. */
import { endOf, intersection, overlaps, remembered, type Span } from "../../../core/index.js";
import type { Block, Computation, DataLayout, Effect, Instruction, Type, Value } from "../parse/index.js";
import { type Body, placeOf } from "./body.js";
import type { Folder } from "./fold.js";
import { integer, intType, local, POINTER, VOID } from "./operands.js";
import { privateSlots, type Transfer, transferOf } from "./private-slots.js";

const typeOf = ({ size }: Span): Type => intType(8 * size);
const poison = (piece: Span): Value => ({ kind: "poison", type: typeOf(piece) });

/** Tells whether there was any such slot. */
export function promote(body: Body, folder: Folder, layout: DataLayout): boolean {
  const slots = privateSlots(body, folder, layout);
  if (slots.size > 0) new Promotion(body, folder, slots).run();
  return slots.size > 0;
}

class Promotion {
  /** What each block leaves in the pieces that it writes or reads. */
  private readonly held = new Map<Block, Map<Span, Value>>();
  /** The names of what pieces hold as a block begins. */
  private readonly awaited: { block: Block; piece: Span; name: string }[] = [];
  private block!: Block;
  private current!: Instruction;

  constructor(
    private readonly body: Body,
    private readonly folder: Folder,
    private readonly slots: ReadonlyMap<Instruction | undefined, Span[]>,
  ) {}

  run(): void {
    const { body } = this;
    const predecessors = body.reorder();
    for (const block of body.blocks) {
      const { instructions } = block;
      [this.block, block.instructions] = [block, []];
      for (const each of instructions) {
        this.current = each;
        const transfer = transferOf(each);
        if (!transfer || !this.replace(transfer)) block.instructions.push(each);
      }
    }
    for (const { block, piece, name } of this.awaited) {
      const ways = predecessors.get(block.label) as Block[];
      const incoming = ways.map((way) => ({ block: way.label, value: this.heldIn(way, piece) }));
      if (ways.length < 2) body.replaced.set(name, incoming[0]?.value ?? poison(piece));
      else
        block.instructions.unshift({
          kind: "phi",
          incoming,
          type: typeOf(piece),
          result: name,
          ...placeOf(block.terminator),
        });
    }
  }

  private heldIn(block: Block, piece: Span): Value {
    return remembered(this.piecesOf(block), piece, () => {
      const name = this.body.freshName();
      this.awaited.push({ block, piece, name });
      return local(name, typeOf(piece));
    });
  }

  private piecesOf(block: Block): Map<Span, Value> {
    return remembered(this.held, block, () => new Map());
  }

  /** The pieces of a private slot under so many bytes at a pointer, and the pointer's offset. */
  private under(pointer: Value, size = Infinity): { pieces: Span[]; offset: number } | undefined {
    const [base, offset] = this.folder.split(pointer);
    const pieces = this.slots.get(this.folder.definitionOf(base))?.filter((piece) => overlaps(piece, { offset, size }));
    return pieces && { pieces, offset };
  }

  /** Tells whether the transfer concerns a private slot. */
  private replace(transfer: Transfer): boolean {
    const target = "to" in transfer ? this.under(transfer.to, transfer.size) : undefined;
    const source = "from" in transfer ? this.under(transfer.from, transfer.size) : undefined;
    const { pieces, offset } = target ?? source ?? {};
    if (!pieces || offset === undefined) return false;
    if (transfer.kind === "load") {
      this.body.replaced.set(this.current.result ?? "", this.read(transfer.from, { offset: 0, size: transfer.size }));
      return true;
    }
    const spans =
      transfer.size === 0 ? [] : pieces.map((piece) => ({ offset: piece.offset - offset, size: piece.size }));
    const values = spans.map((span) => this.bytesOf(transfer, span));
    for (const [at, value] of values.entries()) {
      if (target) this.piecesOf(this.block).set(pieces[at], value);
      else
        this.emit({ kind: "store", value, pointer: this.moved(transfer.to, spans[at]), volatile: false, type: VOID });
    }
    return true;
  }

  private bytesOf(transfer: Transfer, span: Span): Value {
    if (transfer.kind === "copy") return this.read(transfer.from, span);
    if (transfer.kind === "store") return this.slice(transfer.value, transfer.size, span);
    if (transfer.kind !== "fill") return poison(span);
    const { value } = transfer;
    if (value.kind === "int") return integer((value.value * (256n ** BigInt(span.size) - 1n)) / 255n, typeOf(span));
    return this.concat(Array(span.size).fill(value), span);
  }

  private read(pointer: Value, span: Span): Value {
    const [base, start] = this.folder.split(pointer);
    const wanted = { offset: start + span.offset, size: span.size };
    const pieces = this.slots.get(this.folder.definitionOf(base))?.filter((piece) => overlaps(piece, wanted));
    if (!pieces)
      return this.emit({ kind: "load", pointer: this.moved(pointer, span), volatile: false, type: typeOf(span) });
    const parts = pieces.map((piece) => {
      const part = intersection(piece, wanted);
      return this.slice(this.heldIn(this.block, piece), piece.size, { ...part, offset: part.offset - piece.offset });
    });
    return this.concat(parts, span);
  }

  private slice(value: Value, size: number, span: Span): Value {
    if (span.offset === 0 && endOf(span) === size) return { ...value, type: typeOf(span) };
    return this.emit({ kind: "slice", value, at: 8 * span.offset, type: typeOf(span) });
  }

  private concat(parts: Value[], span: Span): Value {
    return parts.length === 1 ? parts[0] : this.emit({ kind: "concat", parts, type: typeOf(span) });
  }

  private moved(base: Value, { offset }: Span): Value {
    const indices = [integer(offset, intType(64))];
    return offset === 0
      ? base
      : this.emit({ kind: "getelementptr", source: intType(8), base, indices, inbounds: false, type: POINTER });
  }

  private emit(work: Computation | Effect): Value {
    const result = this.body.freshName();
    this.block.instructions.push({ ...work, ...placeOf(this.current), ...(work.kind !== "store" && { result }) });
    return local(result, work.type);
  }
}
