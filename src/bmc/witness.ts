/** One execution that the solver found, to be questioned by the model's definition and without the solver. */
import { isDeepStrictEqual } from "node:util";
import { type Site, siteText, spanKey } from "../core/index.js";
import {
  type Allocation,
  type Block,
  type Datum,
  datumText,
  type Event,
  type Execution,
  evaluated,
  type Frame,
  isAddress,
  isPartlyInline,
  isPattern,
  isPointer,
  nameAnonymousBlocks,
  type Occurrence,
  opaqueCall,
  piecesOf,
  placeText,
  type Value,
  valueText,
} from "../events/index.js";
import { Evaluation, type Relation } from "../models/index.js";
import type { Lit } from "../solver/index.js";
import type { Term } from "../terms/index.js";
import type { Answer } from "./answer.js";
import { Circuit, litOf, YES } from "./circuit/circuit.js";
import type { Analysis } from "./encode/analysis.js";
import type { Summand, View } from "./view.js";

export class Witness implements View {
  readonly analysis: Analysis;
  readonly circuit = new Circuit(() => {});
  readonly execution: Execution;
  readonly evaluation: Evaluation;
  readonly evaluate: (term: Term) => bigint;
  /** The pairs that happens-before was asked about and does not order. */
  readonly unordered: [Event, Event][] = [];
  private readonly blockIds: Map<Block, number>;
  private readonly choices: Map<string, boolean>;
  private readonly rank = new Map<Event | undefined, number>();

  constructor(readonly answer: Answer) {
    const { encoding, events, skeleton } = answer;
    this.analysis = encoding.analysis;
    // Asking now keeps every value at hand after the solver has moved on.
    for (const variable of this.analysis.readOf.keys()) answer.evaluate(variable);
    this.evaluate = answer.evaluate;
    this.choices = new Map([...encoding.choices].map(([name, lit]) => [name, answer.holds(lit)]));
    for (const writes of answer.mo) for (const [index, write] of writes.entries()) this.rank.set(write, index);

    const { threads, blocks } = this.analysis.structure;
    const made = blocks.filter((block) => this.evaluate(block.guard) === 1n);
    this.blockIds = new Map(made.map((block, index) => [block, index]));
    this.execution = {
      threads: threads.map(({ name, agent }) => ({ name, agent })),
      blocks: this.allocations(made),
      events: [],
      mo: skeleton.mo.map((writes) => [...writes]),
    };
    this.execution.events = events.map((event, id) => this.occurrence(event, id));
    nameAnonymousBlocks(this.execution);
    for (const [id, event] of events.entries()) this.complete(this.execution.events[id], event);
    this.evaluation = new Evaluation(this.execution);
  }

  idOf(event: Event): number | undefined {
    return this.answer.indexOf.get(event);
  }

  happens(event: Event): Lit {
    return litOf(this.answer.indexOf.has(event));
  }

  writes(event: Event): Lit {
    return litOf(this.answer.writers.has(event));
  }

  holds(condition: Term): Lit {
    return litOf(this.evaluate(condition) === 1n);
  }

  hb(a: Event, b: Event): Lit {
    const ordered = this.related(this.analysis.model.hb, a, b);
    if (ordered !== YES && this.happens(a) === YES && this.happens(b) === YES) this.unordered.push([a, b]);
    return ordered;
  }

  settles(a: Event, b: Event): Lit {
    return this.related(this.analysis.model.settles, a, b);
  }

  before(a: Event, b: Event): Lit {
    const place = (event: Event): number => this.rank.get(event) ?? (this.rank.get(this.sourceOf(event)) ?? -1) + 0.5;
    return litOf(place(a) < place(b));
  }

  choice(name: string): Lit {
    return litOf(this.choices.get(name) === true);
  }

  sum(summands: readonly Summand[]): bigint {
    return summands.reduce(
      (sum, { when, amount, sign }) => (when === YES ? sum + BigInt(sign) * this.evaluate(amount) : sum),
      0n,
    );
  }

  sumIsNegative(summands: readonly Summand[]): Lit {
    return litOf(this.sum(summands) < 0n);
  }

  /** With `access`, as the type of its cell has it. */
  valueText(value: Value, access?: Event): string {
    const occurrence = access && this.execution.events[this.idOf(access) ?? -1];
    const datum = this.datum(value);
    return occurrence ? valueText(this.execution, occurrence, datum) : datumText(this.execution, datum);
  }

  cellText({ cell }: Event): string {
    return cell ? placeText(this.execution, { block: this.blockId(cell.block), key: cell.key }) : "";
  }

  blockText(block: Block | undefined): string {
    return block ? (this.execution.blocks[this.blockId(block)]?.name ?? block.name) : "";
  }

  text(parts: readonly Value[] = []): string {
    const shown = parts.map((part) => this.datum(part));
    return shown
      .map((datum) =>
        typeof datum === "string" || typeof datum === "bigint" ? datum : datumText(this.execution, datum),
      )
      .join("");
  }

  datum(value: Value): Datum {
    const [{ atom, word }] = evaluated(value, this.evaluate);
    if (isPattern(atom))
      return { pieces: piecesOf(atom, this.evaluate(word as Term), (block) => this.blockIds.get(block)) };
    if (word) return word.bits <= 32 ? Number(this.evaluate(word)) : this.evaluate(word);
    if (!isAddress(atom)) return typeof atom === "symbol" ? { poison: true } : atom;
    const block = this.blockIds.get(atom.block);
    return block === undefined ? { poison: true } : { block, offset: atom.offset, tag: atom.tag };
  }

  private sourceOf(event: Event): Event | undefined {
    return this.answer.indexOf.has(event) ? this.answer.sourceOf(event) : undefined;
  }

  private related(relation: Relation, a: Event, b: Event): Lit {
    const [from, to] = [this.idOf(a), this.idOf(b)];
    return litOf(from !== undefined && to !== undefined && this.evaluation.orders(relation, from, to));
  }

  private blockId(block: Block): number {
    return this.blockIds.get(block) ?? -1;
  }

  private allocations(made: Block[]): Allocation[] {
    const names = new Map<Block, string>();
    const uses = new Map<string, number>();
    const nameOf = (block: Block): string => {
      const { owner } = block;
      const field =
        owner &&
        [...owner.frozen].find(([, value]) => value.some(({ atom }) => isAddress(atom) && atom.block === block));
      if (owner && field)
        return owner.kind === "array" ? `${names.get(owner)}[${field[0]}]` : `${names.get(owner)}.${field[0]}`;
      if (block.kind === "record") return block.name;
      uses.set(block.name, (uses.get(block.name) ?? 0) + 1);
      return uses.get(block.name) === 1 ? block.name : `${block.name}#${uses.get(block.name)}`;
    };
    for (const block of made.toSorted((a, b) => Number(Boolean(a.owner)) - Number(Boolean(b.owner))))
      names.set(block, nameOf(block));
    return made.map((block) => {
      const { kind, thread, site, fields, size, width, fn, runs, owner, storage } = block;
      const frozen = [...block.frozen]
        .filter(([, value]) => !isPartlyInline(block, value) || isPointer(this.datum(value)))
        .map(([key, value]): [string, Datum] => [key, this.datum(value)]);
      const name = names.get(block) as string;
      return {
        kind,
        identity: block.id,
        name,
        thread,
        site,
        fields: [...fields],
        size,
        storage: storage && {
          region: storage.region,
          align: storage.align,
          layout: storage.layout,
          cells: storage.cells.all.map(spanKey),
        },
        width,
        fn,
        runs,
        frozen: Object.fromEntries(frozen),
        owner: owner && this.blockIds.get(owner),
      };
    });
  }

  private occurrence(event: Event, id: number): Occurrence {
    const { thread, kind, order, other, from, speculative } = this.answer.skeleton.events[id];
    const occurrence: Occurrence = {
      id,
      thread,
      kind,
      order,
      other,
      from,
      speculative,
      site: event.site,
      stack: stackOf(event.frame),
      within: opaqueCall(event.within),
      operation: event.operation,
      place: event.cell && { block: this.blockId(event.cell.block), key: event.cell.key },
      block: event.block && this.blockId(event.block),
      why: event.declined ? "cut" : event.why,
    };
    // Undefined is a value, so these two are present exactly when they apply.
    if (event.read) occurrence.read = this.datum(event.read);
    if (event.written && this.answer.writers.has(event)) occurrence.written = this.datum(event.written);
    if (event.expected && kind === "read") {
      occurrence.expected = this.datum(event.expected);
      if (event.spurious && isDeepStrictEqual(occurrence.expected, occurrence.read)) occurrence.spurious = true;
    }
    return occurrence;
  }

  /** Adds what needs the other events, or the blocks' final names. */
  private complete(occurrence: Occurrence, { text, reads = [] }: Event): void {
    const { events } = this.execution;
    occurrence.text = text && this.text(text);
    if (occurrence.why !== "waiting") return;
    const watched = reads.flatMap((read) => (read.cell && events[this.idOf(read) ?? -1]) || []);
    // A read that no write is concurrent with is not among them.
    const last = events.findLast(
      ({ id, thread, place }) => thread === occurrence.thread && id < occurrence.id && place,
    );
    const isInLoop = last?.site.file === occurrence.site.file && last.site.line >= occurrence.site.line;
    if (watched.length === 0 && last?.kind === "read" && isInLoop) watched.push(last);
    for (const read of watched) read.watched = true;
    // A loop does not say where it was inlined from, but its steps do.
    const inLoop = watched.find(({ site }) => siteText(site) === siteText(occurrence.site));
    if (inLoop) Object.assign(occurrence, { within: inLoop.within, stack: inLoop.stack });
  }
}

function stackOf(frame: Frame | undefined): { name: string; site: Site }[] {
  const stack = [];
  for (let at = frame; at; at = at.caller) stack.push({ name: at.name, site: at.site });
  return stack;
}
