/**
 * The definition of XC20's steps, on concrete graphs and with no solver. Re-Execute goes from G to G' when:
 * 1. the determined events are a prefix of each thread, with the same labels in both;
 * 2. a thread that is not *open* (has no other event in G') is the same in both, or is cut short to some events of
 *    which none is a sync event (the Coq definition commits them all, and determines none);
 * 3. no other event of G' is a sync event;
 * 4. the committed writes (determined, or read by a determined read) map one to one to writes of G with the same
 *    thread and label, keeping what determined reads read and keeping modification order;
 * 5. the first event of a thread that is not determined is not committed, unless it is the thread's very first;
 * 6. open threads can be ordered so that none sees a write of a later one.
 */
import { acquires, groupBy, releases } from "../core/index.js";
import {
  type Datum,
  type Derivation,
  type Execution,
  isMarker,
  isPatchwork,
  isPointer,
  isRead,
  isWrite,
  type Occurrence,
  type ReExecution,
} from "../events/index.js";
import { Evaluation, MODELS, noLoadBuffering } from "../models/index.js";
import { acyclicButForMarked, isThreadEvent } from "./axioms.js";

interface Piece {
  id: number;
  event: Occurrence;
  writes: boolean;
  label: string;
  sync: boolean;
}

/** What is wrong with a derivation, if anything is. */
export function derivationFault({ first, steps }: Derivation): string | undefined {
  const graphs = [first, ...steps.map((step) => step.graph)];
  if (graphs.some((graph) => new Evaluation(graph).brokenAxiom(MODELS.xc20))) return "a graph is not consistent";
  if (new Evaluation(first).cycles(noLoadBuffering).length > 0) return "the first graph has a cycle";
  for (const [index, step] of steps.entries()) {
    const check = new StepCheck(graphs[index], step);
    const broken = Object.entries(check.rules()).find(([, holds]) => !holds());
    if (broken) return `step ${index + 1} breaks ${broken[0]}`;
  }
  return undefined;
}

function piecesOf(graph: Execution): Piece[] {
  const identity = (block: number | undefined): number | undefined => graph.blocks[block ?? -1]?.identity ?? block;
  const text = (datum: Datum): string =>
    isPointer(datum)
      ? `&${identity(datum.block)} ${datum.offset} ${datum.tag}`
      : isPatchwork(datum)
        ? datum.pieces
            .map((piece) => Object.values("block" in piece ? { ...piece, block: identity(piece.block) } : piece))
            .join()
        : `${typeof datum} ${datum}`;
  return graph.events
    .filter((event) => !isMarker(event))
    .flatMap((event) => {
      const { id, kind, order, place, block, other } = event;
      const where = `${order ? "atomic" : "plain"} ${identity(place?.block ?? block)} ${place?.key} ${other}`;
      const piece = (half: number, writes: boolean, sync: boolean, what: string): Piece => {
        return { id: 2 * id + half, event, writes, sync, label: `${what} ${where} ${sync}` };
      };
      const read = piece(0, false, acquires(order), `read ${text(event.read)}`);
      const write = piece(kind === "update" ? 1 : 0, true, releases(order), `write ${text(event.written)}`);
      if (isRead(event) || isWrite(event))
        return [...(isRead(event) ? [read] : []), ...(isWrite(event) ? [write] : [])];
      return [piece(0, false, isThreadEvent(event) || acquires(order) || releases(order), `${kind} ${order}`)];
    });
}

class StepCheck {
  private readonly old: Piece[][];
  private readonly now: Piece[][];
  private readonly kept: Set<number>;
  private readonly determined: Set<number>;
  /** For each determined event and committed write, its event in the graph before. */
  private readonly image = new Map<number, Occurrence | undefined>();

  constructor(
    private readonly before: Execution,
    private readonly step: ReExecution,
  ) {
    [this.old, this.now] = [before, step.graph].map((graph) => {
      const byThread = groupBy(piecesOf(graph), (piece) => piece.event.thread);
      return graph.threads.map((_, thread) => byThread.get(thread) ?? []);
    });
    [this.kept, this.determined] = [new Set(step.kept), new Set(step.determined)];
    for (const [thread, pieces] of this.now.entries()) {
      for (const [index, { id }] of pieces.entries())
        if (this.determined.has(id)) this.image.set(id, this.old[thread][index]?.event);
    }
    for (const { event, was } of step.committed) this.image.set(this.writeHalf(event), before.events[was]);
  }

  rules(): Record<string, () => boolean> {
    const { old, now, determined } = this;
    const again = now.map((pieces) => pieces.filter(({ id }) => this.kept.has(id) && !determined.has(id)));
    const own = now.map((pieces) => pieces.filter(({ id, event }) => this.kept.has(id) && event.kind !== "start"));
    const countIn = (set: Set<number>, pieces: Piece[]): number => pieces.filter(({ id }) => set.has(id)).length;
    const isPrefix = (set: Set<number>): boolean =>
      now.every((pieces) => pieces.slice(0, countIn(set, pieces)).every(({ id }) => set.has(id)));
    return {
      "the Execute steps": () => isPrefix(this.kept) && this.isClosed() && this.executes(),
      "rule 1": () =>
        isPrefix(determined) &&
        [...determined].every((id) => this.kept.has(id)) &&
        now.every((pieces, thread) =>
          pieces.every(({ id, label }, index) => !determined.has(id) || old[thread][index]?.label === label),
        ),
      "rule 2": () =>
        now.every((pieces, thread) => {
          const isRelaxed = own[thread].length > 0 && own[thread].every((piece) => !piece.sync);
          return again[thread].length > 0 || isRelaxed || countIn(determined, pieces) === old[thread].length;
        }),
      "rule 3": () => again.flat().every((piece) => !piece.sync),
      "rule 4": () => this.embeds(),
      "rule 5": () => again.every(([first], thread) => !first || first === own[thread][0] || !this.image.has(first.id)),
      "rule 6": () => this.ordersThreads(again.flatMap((pieces, thread) => (pieces.length > 0 ? [thread] : []))),
    };
  }

  private writeHalf(event: number): number {
    return 2 * event + Number(this.step.graph.events[event].kind === "update");
  }

  private isClosed(): boolean {
    const { events } = this.step.graph;
    const isKept = (kind: string, test: (event: Occurrence) => boolean): boolean =>
      events.some((event) => event.kind === kind && test(event) && this.kept.has(2 * event.id));
    return events.every(({ id, kind, thread, other, from }) => {
      if (!this.kept.has(2 * id)) return true;
      if (kind === "start") return thread === 0 || isKept("spawn", (spawn) => spawn.other === thread);
      if (kind === "join") return isKept("end", (end) => end.thread === other);
      return from === undefined || this.kept.has(this.writeHalf(from));
    });
  }

  private executes(): boolean {
    return new Evaluation(this.step.graph, (id) => this.kept.has(2 * id)).cycles(acyclicButForMarked).length === 0;
  }

  private embeds(): boolean {
    const { before, image } = this;
    const writes = this.now.flat().filter((piece) => piece.writes && image.has(piece.id));
    const labelBefore = (event?: Occurrence): string | undefined =>
      this.old[event?.thread ?? -1]?.find((piece) => piece.writes && piece.event === event)?.label;
    const alike = ({ id, event, label }: Piece): boolean =>
      image.get(id)?.thread === event.thread && labelBefore(image.get(id)) === label;
    const reads = this.now
      .flat()
      .filter(({ id, event, writes }) => !writes && isRead(event) && this.determined.has(id));
    const readsAlike = ({ id, event: { from } }: Piece): boolean =>
      from === undefined
        ? image.get(id)?.from === undefined
        : image.get(id)?.from === (image.get(this.writeHalf(from))?.id ?? -1);
    const rank = new Map(before.mo.flatMap((ids) => ids.map((id, index) => [id, index])));
    const keepsOrder = (ids: number[]): boolean => {
      const ranks = ids.flatMap((id) => rank.get(image.get(this.writeHalf(id))?.id ?? -1) ?? []);
      return ranks.every((each, index) => index === 0 || ranks[index - 1] < each);
    };
    return writes.every(alike) && reads.every(readsAlike) && this.step.graph.mo.every(keepsOrder);
  }

  private ordersThreads(open: number[]): boolean {
    const { graph } = this.step;
    const evaluation = new Evaluation(graph);
    const kept = graph.events.filter(({ id }) => this.kept.has(2 * id));
    const carries = (event: Occurrence, thread: number): boolean =>
      (isWrite(event) && event.thread === thread && this.kept.has(this.writeHalf(event.id))) ||
      graph.events[event.from ?? -1]?.thread === thread;
    const sees = (reader: number, writer: number): boolean => {
      const last = kept.findLast((event) => event.thread === reader) as Occurrence;
      return kept.some(
        (event) => carries(event, writer) && (event === last || evaluation.orders(MODELS.xc20.hb, event.id, last.id)),
      );
    };
    const waiting = new Set(open);
    for (let progress = true; progress; ) {
      const ready = [...waiting].find((thread) =>
        [...waiting].every((other) => other === thread || !sees(thread, other)),
      );
      progress = ready !== undefined && waiting.delete(ready);
    }
    return waiting.size === 0;
  }
}
