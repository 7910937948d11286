/** Weights for the one grammar. A program that draws on few productions gets further with each of them. */
import type { ModelName } from "../../src/core/index.js";

export type Move =
  | "signal"
  | "post"
  | "collect"
  | "touch"
  | "noise"
  | "observe"
  | "spin"
  | "close"
  | "lock"
  | "publish"
  | "ring"
  | "carry"
  | "constant"
  | "join"
  | "passHandle"
  | "joinPassed"
  | "annotate"
  | "operate"
  | "endBorrow";

/** What a loop does while it waits. */
export type Filler =
  | "touch"
  | "load"
  | "restore"
  | "fence"
  | "update"
  | "annotate"
  | "query"
  | "borrow"
  | "wait"
  | "speculate"
  | "scratch"
  | "branch";

/** Plain data: a field, a captured `let`, an atomic's `read` and `write`, or an array that grows. */
export type Data = "field" | "variable" | "cell" | "list";

export interface Style {
  share: number;
  /** The fewest and the most moves. */
  length: [number, number];
  moves: Partial<Record<Move, number>>;
  /** Moves that come first, in this order, each left out now and then. */
  opening?: Move[];
  fillers: Partial<Record<Filler, number>>;
  data: Partial<Record<Data, number>>;
  models: Partial<Record<ModelName, number>>;
  /** How often an order is `Relaxed` where more is needed. */
  weakening: number;
  /** How often a thread uses plain data that is not its own. */
  slips: number;
  /** How often a partner is a new thread. */
  crowding: number;
  /** How often a thread may use a constant that is declared after its `spawn`. */
  lateness: number;
}

const USUAL = {
  data: { field: 5, variable: 2, cell: 2 },
  models: { xc20: 5, rc11: 4, c20: 2, rc20: 1, orc11: 2, ra: 1, sc: 2 },
  fillers: { touch: 4, load: 1, restore: 2, fence: 1, update: 1, wait: 1, scratch: 1, branch: 2 },
  weakening: 0.12,
  slips: 0.04,
  crowding: 0.08,
  lateness: 0,
};

export const STYLES: Record<string, Style> = {
  handshakes: {
    ...USUAL,
    share: 5,
    length: [3, 4],
    moves: { signal: 20, touch: 1, close: 1 },
    fillers: { touch: 14, speculate: 1, restore: 1, fence: 1, wait: 1, branch: 1 },
    weakening: 0.18,
  },
  spins: {
    ...USUAL,
    share: 2,
    length: [3, 5],
    moves: { signal: 4, spin: 2, noise: 4, observe: 2, touch: 2, lock: 1, close: 1 },
    fillers: { touch: 2, load: 1, restore: 5, fence: 2, update: 2, wait: 1, branch: 2 },
  },
  messages: {
    ...USUAL,
    share: 3,
    opening: ["post", "post", "spin"],
    length: [1, 2],
    moves: { collect: 6, spin: 1, post: 1, signal: 1 },
    fillers: { restore: 10, fence: 2, update: 1, load: 1, branch: 1 },
    weakening: 0.05,
    crowding: 0.4,
  },
  histories: {
    ...USUAL,
    share: 3,
    opening: ["operate"],
    length: [2, 4],
    moves: { spin: 4, operate: 3, post: 3, signal: 2 },
    fillers: { query: 6, load: 4, fence: 2, restore: 1, update: 1, branch: 1 },
  },
  annotations: {
    ...USUAL,
    share: 2,
    length: [2, 4],
    moves: { signal: 5, spin: 3, annotate: 2, noise: 2, endBorrow: 2, close: 1 },
    fillers: { annotate: 4, borrow: 4, restore: 3, update: 1, branch: 2 },
  },
  pointers: {
    ...USUAL,
    share: 2,
    length: [2, 4],
    moves: { publish: 5, carry: 2, signal: 2, touch: 1, noise: 1, observe: 1, close: 1 },
    fillers: { touch: 2, scratch: 3, load: 1, fence: 1, branch: 1 },
  },
  cycles: {
    ...USUAL,
    share: 3,
    length: [1, 2],
    moves: { ring: 12, noise: 1, observe: 1, signal: 1 },
    models: { xc20: 5, c20: 3 },
    weakening: 0.85,
  },
  captures: {
    ...USUAL,
    share: 2,
    length: [2, 6],
    moves: { touch: 5, constant: 3, observe: 3, signal: 2, join: 1, noise: 1 },
    data: { list: 5, variable: 2 },
    slips: 0.4,
    crowding: 0.15,
    lateness: 0.5,
  },
  handles: {
    ...USUAL,
    share: 2,
    length: [3, 6],
    moves: { passHandle: 4, joinPassed: 4, join: 2, signal: 2, touch: 2 },
    crowding: 0.35,
    lateness: 0.1,
  },
};
