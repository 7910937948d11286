/** A function's stack slots: pieces in registers if the slot does not escape, and otherwise a block with a lifetime. */
import { endOf, type Operand, Partition, POINTER_BITS, type Register, type Span } from "../../../core/index.js";
import { type Builder, NULL, word } from "../builder.js";
import type { Named } from "../names/index.js";
import { alignOf, type Block, sizeOf, type Value } from "../parse/index.js";
import { type SlotPlace, type SlotUse, slotPlaces } from "./escapes.js";
import type { Scope } from "./scope.js";

/** Bytes that can be read and written at constant offsets. */
export interface Location {
  read(span: Span): Operand;
  write(span: Span, value: Operand): void;
}

export interface Promoted extends Location {
  /** The pieces of `span`. Only whole pieces can be written. */
  cut(span: Span): Span[];
}

interface Piece extends Span {
  register: Register;
}

export class Slots {
  private readonly b: Builder;
  private readonly places: Map<string, SlotPlace>;
  private readonly names = new Map<SlotUse, Named>();
  private readonly pieces = new Map<SlotUse, Piece[]>();
  /** Each holds the slot's block while that lives, and otherwise null. */
  private readonly pointers = new Map<SlotUse, Register>();
  /** Those that are made as they are reached, in the order of the text. */
  private readonly stacked: SlotUse[] = [];
  /** What each piece is known to hold in the block under way. */
  private readonly held = new Map<Piece, Operand>();

  constructor(
    private readonly scope: Scope,
    blocks: Block[],
    promotes: boolean,
  ) {
    this.b = scope.b;
    this.places = slotPlaces(scope.layout, blocks);
    for (const each of blocks.flatMap(({ instructions }) => instructions)) {
      const place = each.kind === "declare" ? this.placeOf(each.address) : undefined;
      const named = each.kind === "declare" && place?.offset === 0 && scope.linker.names.local(each.variable);
      if (place && named) this.names.set(place.slot, named);
    }
    for (const [name, { slot, offset }] of this.places) {
      if (!this.pieces.has(slot) && !this.pointers.has(slot)) this.prepare(slot, promotes && !slot.escapes);
      const pointer = this.pointers.get(slot);
      if (pointer !== undefined)
        scope.define(name, { kind: "pointer" }, () => [this.b.offset(this.b.copy(pointer), offset)]);
    }
  }

  has(name: string | undefined): boolean {
    return this.places.has(name ?? "");
  }

  /** The variable that a pointer points into, and where. */
  variableAt(pointer: Value): { named?: Named; offset: number } | undefined {
    const place = this.placeOf(pointer);
    return place && { named: this.names.get(place.slot), offset: place.offset };
  }

  beginBlock(): void {
    this.held.clear();
  }

  /** At an `alloca`. */
  reach(name: string): void {
    const { slot } = this.places.get(name) as SlotPlace;
    if (slot.size === undefined) this.stacked.push(slot);
    if (!slot.isScoped && this.pointers.has(slot)) this.begin(slot);
  }

  /** At a lifetime marker. */
  mark(pointer: Value, begins: boolean): void {
    const slot = this.placeOf(pointer)?.slot;
    if (slot && begins) this.begin(slot);
    else if (slot) this.end(slot);
  }

  /** What `restore` takes to end the slots that are made from here on. */
  save(): Operand {
    return word(this.stacked.length, POINTER_BITS);
  }

  restore(saved: Operand): void {
    const { b } = this;
    for (const [index, slot] of this.stacked.entries())
      b.branch(b.compare("below", POINTER_BITS, word(index, POINTER_BITS), saved), undefined, () => this.end(slot));
  }

  endAll(): void {
    for (const slot of [...this.pointers.keys()].reverse()) this.end(slot);
  }

  /** Undefined unless the pointer is into a slot that lies in registers. */
  promoted(pointer: Value): Promoted | undefined {
    const { b, held } = this;
    const place = this.placeOf(pointer);
    const pieces = place && this.pieces.get(place.slot);
    if (!place || !pieces) return undefined;
    const under = ({ offset, size }: Span): Piece[] =>
      pieces.filter((piece) => piece.offset < place.offset + offset + size && place.offset + offset < endOf(piece));
    const contentOf = (piece: Piece): Operand =>
      held.get(piece) ?? (held.set(piece, b.copy(piece.register)).get(piece) as Operand);
    return {
      cut: (span) => under(span).map(({ offset, size }) => ({ offset: offset - place.offset, size })),
      read(span) {
        const parts = under(span).map((piece) => {
          const from = Math.max(piece.offset, place.offset + span.offset);
          const bits = 8 * (Math.min(endOf(piece), place.offset + endOf(span)) - from);
          return { value: b.slice(contentOf(piece), 8 * piece.size, 8 * (from - piece.offset), bits), bits };
        });
        return b.concat(parts);
      },
      write(span, value) {
        for (const piece of under(span)) {
          held.set(
            piece,
            b.slice(value, 8 * span.size, 8 * (piece.offset - place.offset - span.offset), 8 * piece.size),
          );
          b.copy(held.get(piece) as Operand, piece.register);
        }
      },
    };
  }

  private placeOf(pointer: Value): SlotPlace | undefined {
    return pointer.kind === "local" ? this.places.get(pointer.name) : undefined;
  }

  private prepare(slot: SlotUse, isPromoted: boolean): void {
    const { b } = this;
    if (!isPromoted) {
      this.pointers.set(slot, b.copy(NULL));
      return;
    }
    const partition = new Partition();
    for (const span of [...slot.scalars, ...slot.copies]) if (span.size > 0) partition.admit(span, false);
    this.pieces.set(
      slot,
      partition.all.map(({ offset, size }) => ({ offset, size, register: b.poison() })),
    );
  }

  private begin(slot: SlotUse): void {
    const { b, scope } = this;
    for (const piece of this.pieces.get(slot) ?? []) {
      this.held.delete(piece);
      b.poison(piece.register);
    }
    const pointer = this.pointers.get(slot);
    if (pointer === undefined) return;
    const { allocated, count, align = alignOf(scope.layout, allocated) } = slot.alloca;
    const { name = "temporary", layout, site = b.site } = this.names.get(slot) ?? {};
    const each = word(sizeOf(scope.layout, allocated), POINTER_BITS);
    const times = count && b.resize(scope.one(count), scope.bitsOf(count.type), POINTER_BITS);
    const size = times === undefined ? each : b.integer("mul", POINTER_BITS, times, each);
    b.at(site, () =>
      b.step({ kind: "reserve", region: "stack", name, align: powerOfTwo(align), layout }, [size], pointer),
    );
  }

  private end(slot: SlotUse): void {
    const { b } = this;
    const pointer = this.pointers.get(slot);
    if (pointer === undefined) return;
    b.branch(b.isZero(pointer, POINTER_BITS), undefined, () =>
      b.effect({ kind: "release", region: "stack" }, [pointer]),
    );
    b.copy(NULL, pointer);
  }
}

/** An alignment that core can use: the greatest power of two that divides the given one, up to a page. */
export function powerOfTwo(align: number): number {
  return Math.min(align & -align || 1, 4096);
}
