/** The memory models. Each is written once, here; a variant states only its difference. */
import { acquires, type ModelName, ORDERS, type Order, releases } from "../core/index.js";
import { isRead, isWrite } from "../events/index.js";
import {
  type Axiom,
  acyclic,
  events,
  fr,
  irreflexive,
  type Label,
  loc,
  mo,
  optional,
  outside,
  plus,
  po,
  type Relation,
  reuse,
  rf,
  seq,
  spawnJoin,
  star,
  union,
  within,
} from "./algebra.js";

/** What synchronises with what. */
export interface Synchronisation {
  /** Asked of writes and fences. */
  releasing: (label: Pick<Label, "kind" | "order">) => boolean;
  /** Asked of reads and fences. */
  acquiring: (label: Pick<Label, "kind" | "order">) => boolean;
  /** Whether the releasing thread's later stores to the cell continue a release sequence. */
  laterStores: boolean;
}

export interface Model {
  synchronisation: Synchronisation;
  hb: Relation;
  /** Conflicting accesses race unless this orders them. */
  settles: Relation;
  axioms: Record<string, Axiom>;
  /** Those of the axioms that together say: the accesses of each cell have one order, which agrees with `hb`. */
  cellAxioms: Axiom[];
  /** The cycles of program order and reads-from that it has: none, those that `xmm` derives, or all. */
  cycles: "none" | "derived" | "any";
  /** Whether a read may neither synchronise nor follow one order of all accesses. */
  hasLooseReads: boolean;
  /** Whether a pointer to a freed block may equal another. */
  reusesAddresses: boolean;
  orders: readonly Order[];
  /** Whether each execution is an interleaving, so that one event can come before another in real time. */
  interleaves?: boolean;
  /** The operational machine that has its executions. */
  machine?: "orc11" | "ra";
}

const isFence = ({ kind }: Label): boolean => kind === "fence";
const atomicWrites = events((label) => isWrite(label) && label.order !== undefined);
const atomicReads = events((label) => isRead(label) && label.order !== undefined);
const speculativeReads = events((label) => label.speculative === true);
const updates = events(({ kind }) => kind === "update");
const visible = events((label) => label.visible);

export const threadOrder = union(po, spawnJoin);
export const causality = union(threadOrder, rf, reuse);
const eco = plus(union(rf, mo, fr));

function happensBefore({ releasing, acquiring, laterStores }: Synchronisation): Relation {
  const releaseWrites = events((label) => isWrite(label) && releasing(label));
  const acquireReads = events((label) => isRead(label) && acquiring(label));
  const afterReleaseFence = seq(
    events((label) => isFence(label) && releasing(label)),
    po,
  );
  const beforeAcquireFence = seq(
    po,
    events((label) => isFence(label) && acquiring(label)),
  );

  const publishes = union(
    laterStores ? seq(releaseWrites, optional(within(po, loc))) : releaseWrites,
    afterReleaseFence,
  );
  const releaseSequence = seq(atomicWrites, star(seq(rf, updates)));
  const observes = union(acquireReads, seq(atomicReads, beforeAcquireFence));
  const sw = seq(publishes, releaseSequence, rf, observes);
  // A seqlock's fences work on the plain data that its reader speculates on.
  const speculation = seq(afterReleaseFence, rf, speculativeReads, beforeAcquireFence);
  return plus(union(threadOrder, sw, speculation));
}

function psc(hb: Relation): Relation {
  const seqCst = events(({ order }) => order === "SeqCst");
  const seqCstFences = events((label) => isFence(label) && label.order === "SeqCst");
  const poElsewhere = seq(visible, outside(po, loc), visible);
  const [afterFence, beforeFence] = [seq(seqCstFences, hb), seq(hb, seqCstFences)];
  const from = union(seqCst, afterFence);
  const scb = union(seq(from, union(po, within(hb, loc), mo, fr)), seq(from, poElsewhere, hb, poElsewhere));
  const betweenFences = union(seq(afterFence, seqCstFences), seq(afterFence, eco, beforeFence));
  return union(seq(scb, union(seqCst, beforeFence)), betweenFences);
}

function coherent(synchronisation: Synchronisation): Model {
  const hb = happensBefore(synchronisation);
  const axioms = { coherence: irreflexive(seq(hb, optional(eco))), atomicity: irreflexive(eco) };
  const traits = { cycles: "any", hasLooseReads: true, reusesAddresses: false, orders: ORDERS } as const;
  return { synchronisation, hb, settles: hb, axioms, cellAxioms: Object.values(axioms), ...traits };
}

function extend(model: Model, axioms: (hb: Relation) => Record<string, Axiom>): Model {
  return { ...model, axioms: { ...model.axioms, ...axioms(model.hb) } };
}

const byOrder: Omit<Synchronisation, "laterStores"> = {
  releasing: ({ order }) => releases(order),
  acquiring: ({ order }) => acquires(order),
};
const isAtomicAccess = ({ kind, order }: Pick<Label, "kind" | "order">): boolean =>
  kind !== "fence" && order !== undefined;

export const noLoadBuffering = acyclic(causality);

function withoutCycles(model: Model, axioms: Model["axioms"] = { noLoadBuffering }): Model {
  return { ...extend(model, () => axioms), cycles: "none" };
}

const c20 = extend(coherent({ ...byOrder, laterStores: false }), (hb) => ({ seqCst: acyclic(psc(hb)) }));
const rc20 = withoutCycles(c20);
const relaxed11 = withoutCycles(coherent({ ...byOrder, laterStores: true }));
const rc11 = extend(relaxed11, (hb) => ({ seqCst: acyclic(psc(hb)) }));
const orc11: Model = {
  ...relaxed11,
  // ORC11 checks an access against what its thread had seen before that access.
  settles: seq(optional(relaxed11.hb), threadOrder),
  reusesAddresses: true,
  orders: ORDERS.filter((order) => order !== "SeqCst"),
  machine: "orc11",
};
const ra: Model = {
  ...withoutCycles(coherent({ releasing: isAtomicAccess, acquiring: isAtomicAccess, laterStores: false })),
  hasLooseReads: false,
  machine: "ra",
};
const sc: Model = {
  ...withoutCycles(coherent({ ...byOrder, laterStores: true }), { interleaving: acyclic(union(causality, mo, fr)) }),
  interleaves: true,
  hasLooseReads: false,
};
/** XC20's graphs are those of C20; `xmm` decides which of them its steps reach. */
const xc20: Model = { ...c20, cycles: "derived" };

export const MODELS: Record<ModelName, Model> = { xc20, c20, rc20, rc11, orc11, ra, sc };

export function allowsCycles(model: Model): boolean {
  return model.cycles !== "none";
}
