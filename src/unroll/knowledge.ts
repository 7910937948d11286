/**
 * What outlives a round. A thread is unrolled before it is known what later ones store, so the whole program is
 * unrolled again until a round learns nothing that it has already relied on. A block is named by its thread, call
 * stack, loop turns and site, so names are finite and alike in every round. No term passes between rounds.
 */
import { type Fn, type Loop, remembered, type Statement, spanOf } from "../core/index.js";
import { type Address, type Atom, type Block, type Cell, type Pattern, POISON, type Value } from "../events/index.js";
import type { Position } from "../survey/index.js";
import type { LimitReached } from "./limits.js";

/** A call or a loop turn. Most never allocate, so `Knowledge.scopeName` numbers them on demand. */
export interface Scope extends Position {
  readonly parent?: Scope;
  name?: number;
  /** How many of the loop's earlier turns have only ended a phase of its counter. */
  leaps?: number;
}

/** The atoms that a cell or a frozen field may hold. A word sort maps to its one value, or to undefined for any. */
export type Contents = Map<Atom, bigint | undefined>;

export type Interval = readonly [low: bigint, high: bigint];

/** How often a cell's interval may grow before it is taken to hold any word. Each growth may cost a round. */
const MAX_GROWTHS = 6;

export class Knowledge {
  /** Something was learnt after the round had relied on the contrary. */
  outdated = false;
  /** Loops and functions whose free turns ran into a limit, so that every turn counts against the bound. */
  readonly demoted = new Map<Loop | Fn, LimitReached>();

  /**
   * The free turns that a loop gets among other threads. An exit test may fold only because their writes are not yet
   * known, so a loop gets more only after a round in which nothing else was learnt.
   */
  readonly allowances = new Map<Loop, number>();

  /** The values that each step has been found to need an arm for. Undefined if they are too many to list. */
  readonly candidates = new Map<Statement, Set<bigint> | undefined>();

  /** Whether atomics fold beside other threads, where they are not `rivalled`. */
  foldsAtomics = false;

  /** The rounds so far. */
  rounds = 0;

  /** The name of the thread that makes each block. */
  readonly makers = new Map<Block, number>();

  private readonly names = new Map<Statement | string, number>();
  private readonly scopes = new Map<number, Scope>();
  private readonly origins: number[] = [];
  private readonly blocks = new Map<string, Block>();
  private readonly cells = new Map<string, Cell>();
  private readonly addresses = new Map<string, Address>();
  private readonly patterns = new Map<string, Pattern>();
  private readonly codes = new Map<Atom, bigint>();
  private readonly ordinals = new Map<Atom, number>();
  private readonly contents = new Map<string, Contents>();
  private readonly intervals = new Map<Cell, { interval: Interval; growths: number }>();
  private readonly facts = new Set<string>();
  private readonly reliedOn = new Set<string>();

  beginUnrolling(): void {
    for (const known of this.intervals.values()) known.growths = 0;
  }

  beginRound(): void {
    this.outdated = false;
    this.rounds++;
    this.reliedOn.clear();
    for (const cell of this.cells.values()) cell.initialisedBy = undefined;
  }

  scopeName(scope: Scope | undefined): number {
    if (!scope) return 0;
    scope.name ??= this.number(`${this.scopeName(scope.parent)} ${this.number(scope.statement)} ${scope.variant}`);
    this.scopes.set(scope.name, scope);
    return scope.name;
  }

  /** Where a block is made. */
  originOf(block: Block): Position {
    return this.scopes.get(this.origins[block.id]) as Position;
  }

  /** `origin` is the name of a scope. */
  block(origin: number, name: string, make: (id: number) => Block): Block {
    return remembered(this.blocks, name, () => make(this.origins.push(origin) - 1));
  }

  cell(block: Block, key: string): Cell {
    const initial = block.kind === "object" && !block.fields.includes(key) ? undefined : POISON;
    return remembered(this.cells, `${block.id} ${key}`, () => ({ id: this.cells.size, block, key, initial }));
  }

  address(block: Block, offset = 0, tag = 0): Address {
    return remembered(this.addresses, `${block.id} ${offset} ${tag}`, () => ({ block, offset, tag }));
  }

  pattern(pattern: Pattern): Pattern {
    const { bits, poison, opaque, parts } = pattern;
    const partNames = parts.map(({ at, bits, from, address }) => `${at} ${bits} ${from} ${this.code(address)}`);
    return remembered(this.patterns, `${bits} ${poison} ${opaque} ${partNames}`, () => pattern);
  }

  code(atom: Atom): bigint {
    return remembered(this.codes, atom, () => BigInt(this.codes.size));
  }

  ordinalOf(atom: Atom): number {
    return remembered(this.ordinals, atom, () => this.ordinals.size);
  }

  /** Whether a fact is known. If it is not, and is learnt later, the round runs again. */
  knows(fact: Fact, ...about: (number | string)[]): boolean {
    const key = `${fact} ${about}`;
    if (!this.facts.has(key)) this.reliedOn.add(key);
    return this.facts.has(key);
  }

  learn(fact: Fact, ...about: (number | string)[]): void {
    const key = `${fact} ${about}`;
    this.facts.add(key);
    this.outdated ||= this.reliedOn.has(key);
  }

  contentsOf(block: Block, key: string, frozen = false): Contents {
    const place = placeKey(block, key, frozen);
    this.reliedOn.add(place);
    return this.contents.get(place) ?? new Map();
  }

  /** Like `contentsOf`, for a question whose answer does not go out of date. */
  contentsSoFar({ block, key }: Cell): Contents | undefined {
    return this.contents.get(placeKey(block, key, false));
  }

  stored(block: Block, key: string, value: Value, frozen = false): void {
    const place = placeKey(block, key, frozen);
    const contents = remembered(this.contents, place, () => new Map());
    const isAtomic = !frozen && holdsAtomic(block, key);
    for (const { atom, word } of value) {
      // An atomic's number is never folded, so a second one is nothing new.
      const only = isAtomic ? undefined : word?.value;
      if (contents.has(atom) && (contents.get(atom) === undefined || contents.get(atom) === only)) continue;
      contents.set(atom, contents.has(atom) ? undefined : only);
      this.outdated ||= this.reliedOn.has(place);
    }
  }

  intervalOf(cell: Cell): Interval | undefined {
    this.reliedOn.add(`interval ${cell.id}`);
    return this.intervals.get(cell)?.interval;
  }

  widen(cell: Cell, written: Interval, anyWord: Interval): void {
    const known = remembered(this.intervals, cell, () => ({ interval: written, growths: 0 }));
    const [low, high] = known.interval;
    if (low <= written[0] && written[1] <= high) return;
    const ends = [low, high, ...written].sort((a, b) => Number(a - b));
    const grown: Interval = [ends[0], ends[3]];
    known.interval = ++known.growths > MAX_GROWTHS ? anyWord : grown;
    this.outdated ||= this.reliedOn.has(`interval ${cell.id}`);
  }

  private number(thing: Statement | string): number {
    return remembered(this.names, thing, () => this.names.size + 1);
  }
}

/**
 * - `accounted`: a cell with a location invariant.
 * - `calls`: a thread, and a number of others' calls whose end it may come to know of.
 * - `claimed`: a cell whose shares some load claims.
 * - `contended`: a cell, and a thread that reads it while another may write it.
 * - `counts`: a turn past the bound that was tried, and is neither idle nor free.
 * - `cycles`: program order and reads-from may form one.
 * - `escapes`: a block whose pointer is stored.
 * - `fences`: a thread that has an acquire fence, in a program with a history.
 * - `first`: a step that may give another thread's block an atomic as a first value, and that cell.
 * - `freed`: a block. It is `freedAway` if a thread other than its maker may do so.
 * - `full`: some cell has `FULL_COUNT` writes.
 * - `guarded`: a block with a permission.
 * - `history`: a block that `linearizable` gave.
 * - `idle`: a cell, a thread, and whether a turn of its that may be idle writes the cell or has a note about it.
 * - `loose`: a block that a thread may get a pointer to without synchronising.
 * - `marked`: an array, and a mark that it gets once it is published.
 * - `metered`: a cell, and an operation that uses up its tied resources.
 * - `news`: the end of some call in a history may be passed on through memory.
 * - `plain`: a cell that has a plain access once it is initialised.
 * - `reconnects`: a cell, and a thread whose idle write changes what its readers synchronise with.
 * - `restless`: a turn whose cell has too many writes for the rest of its phase to be left out.
 * - `rivalled`: an atomic, and a thread that reads it while another may write it.
 * - `speculated`: a cell that is read inside `speculate`.
 * - `specified`: a cell with an atomic specification.
 * - `tries`: some thread may see that a mutex is held, without waiting for it.
 * - `unordered`: a step that looks for an array's mark while another may set it, and that array.
 * - `watched`: a cell whose writes an annotation compares with each other.
 */
type Fact =
  | "accounted"
  | "calls"
  | "claimed"
  | "contended"
  | "counts"
  | "cycles"
  | "escapes"
  | "fences"
  | "first"
  | "freed"
  | "freedAway"
  | "full"
  | "guarded"
  | "history"
  | "idle"
  | "loose"
  | "marked"
  | "metered"
  | "news"
  | "plain"
  | "reconnects"
  | "restless"
  | "rivalled"
  | "speculated"
  | "specified"
  | "tries"
  | "unordered"
  | "watched";

export function holdsAtomic({ kind, storage }: Block, key: string): boolean {
  if (storage) return storage.cells.overlapping(spanOf(key))[0]?.isAtomic === true;
  return kind === "atomic" || kind === "raw";
}

function placeKey(block: Block, key: string, frozen: boolean): string {
  return `${frozen ? "frozen" : "cell"} ${block.id} ${key}`;
}
