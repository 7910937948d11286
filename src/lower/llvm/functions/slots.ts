/** A function's stack slots: pieces in registers if the slot does not escape, and otherwise a block with a lifetime. */
import {
  endOf,
  MAX_MOVED_BYTES,
  type Operand,
  Partition,
  POINTER_BITS,
  type Register,
  type Span,
} from "../../../core/index.js";
import { type Builder, NULL, word } from "../builder.js";
import type { Named } from "../names/index.js";
import { alignOf, type Block, type Instruction, sizeOf, type Terminator, type Value } from "../parse/index.js";
import { DynamicStack } from "./dynamic-stack.js";
import { type SlotPlace, type SlotUse, slotPlaces } from "./escapes.js";
import { Lifetimes } from "./lifetimes.js";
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
  private readonly lifetimes: Lifetimes;
  private readonly stack?: DynamicStack;
  /** Those that are known to have ended in the block under way. */
  private readonly ended = new Set<SlotUse>();
  /** What each piece is known to hold in the block under way. */
  private readonly held = new Map<Piece, Operand>();

  constructor(
    private readonly scope: Scope,
    blocks: Block[],
    promotes: boolean,
  ) {
    this.b = scope.b;
    this.places = slotPlaces(scope.layout, blocks);
    this.lifetimes = new Lifetimes(scope.linker.names, this.places, scope.linker.dialect.hasBlockScopes ? blocks : []);
    for (const [name, { slot, offset }] of this.places) {
      if (!this.pieces.has(slot) && !this.pointers.has(slot)) this.prepare(slot, promotes && !slot.escapes);
      if (slot.size === undefined) this.stack ??= new DynamicStack(this.b, scope.linker.runtime);
      if (this.pointers.has(slot))
        scope.define(name, { kind: "pointer" }, () => [this.b.offset(this.pointerTo(slot), offset)]);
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
    this.ended.clear();
  }

  /** Before an instruction. */
  arriveAt(instruction: Instruction): void {
    this.leave(this.lifetimes.endedBy(instruction));
  }

  /** Before a terminator. */
  endBlock(terminator: Terminator): void {
    this.leave(this.lifetimes.endedByTurn(terminator));
  }

  /** At a declaration, which makes its variable undefined each time that it is reached. */
  declare(pointer: Value): void {
    const { b } = this;
    const slot = this.placeOf(pointer)?.slot;
    if (!slot || !this.lifetimes.governs(slot)) return;
    const block = this.pointers.get(slot);
    const size = word(Math.min(slot.size ?? 0, MAX_MOVED_BYTES), POINTER_BITS);
    if (block === undefined) this.begin(slot);
    else
      b.branch(
        b.isZero(block, POINTER_BITS),
        () => this.begin(slot),
        () => b.effect({ kind: "fill" }, [block, b.poison(), size]),
      );
  }

  /** At an `alloca`. */
  reach(name: string): void {
    const { slot } = this.places.get(name) as SlotPlace;
    if (!slot.isScoped && this.pointers.has(slot) && !this.lifetimes.governs(slot)) this.begin(slot);
  }

  /** At a lifetime marker. */
  mark(pointer: Value, begins: boolean): void {
    const slot = this.placeOf(pointer)?.slot;
    if (slot && begins) this.begin(slot);
    else if (slot) this.end(slot);
  }

  /** What `restore` takes to end the slots that are made from here on. */
  save(): Operand {
    return this.stack?.save() ?? NULL;
  }

  restore(saved: Operand): void {
    this.stack?.restore(saved);
  }

  endAll(): void {
    this.restore(NULL);
    for (const slot of [...this.pointers.keys()].reverse()) this.end(slot);
  }

  /** Undefined unless the pointer is into a slot that lies in registers. */
  promoted(pointer: Value): Promoted | undefined {
    const { b, held } = this;
    const place = this.placeOf(pointer);
    const pieces = place && this.pieces.get(place.slot);
    if (!place || !pieces) return undefined;
    this.ended.delete(place.slot);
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

  /** A jump may have passed the declaration, so a slot without markers is made when its address is first needed. */
  private pointerTo(slot: SlotUse): Operand {
    const { b } = this;
    const pointer = this.pointers.get(slot) as Register;
    if (this.lifetimes.governs(slot)) b.branch(b.isZero(pointer, POINTER_BITS), () => this.begin(slot));
    return b.copy(pointer);
  }

  private leave(slots: SlotUse[]): void {
    for (const slot of slots.filter((each) => !this.ended.has(each))) {
      this.forget(slot);
      this.end(slot);
      this.ended.add(slot);
    }
  }

  private forget(slot: SlotUse): void {
    for (const piece of this.pieces.get(slot) ?? []) {
      this.held.delete(piece);
      this.b.poison(piece.register);
    }
  }

  private prepare(slot: SlotUse, isPromoted: boolean): void {
    const { b } = this;
    const named = slot.variable === undefined ? undefined : this.scope.linker.names.local(slot.variable);
    if (named) this.names.set(slot, named);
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
    this.ended.delete(slot);
    this.forget(slot);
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
    if (slot.size === undefined) this.stack?.push(pointer);
  }

  private end(slot: SlotUse): void {
    const { b } = this;
    const pointer = this.pointers.get(slot);
    if (pointer === undefined || slot.size === undefined) return;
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
