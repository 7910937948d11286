/**
 * Many orders of a history at once. Orders that begin with the same set of calls meet there, and go on from the state that
 * one of them has left. Ten threads with a call each have 3,628,800 orders, and 1,024 such sets.
 */
import { groupBy } from "../../core/index.js";
import { type Block, blocksOf, type Cell, type Transition, type Value } from "../../events/index.js";
import { all, and, FALSE, not, type Term, TRUE, variable } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { LimitReached } from "../limits.js";
import { type Held, type Memory, mergeMemory } from "../memory/held.js";
import type { Round } from "../round.js";
import { NOTHING } from "../thread.js";
import { type Call, runCall } from "./history-calls.js";
import type { Note } from "./notes.js";

const MAX_TRANSITIONS = 12_000;

/** The specification has state outside the cells that it starts with, as when it pushes on an array or makes a node. */
class Unmergeable extends Error {}

type Edge = Pick<Transition, "from" | "to" | "group">;

export function latticeOf(round: Round, history: Note, groups: Call[][], earlier: number[][]): Transition[] {
  const { unjudged } = round.structure;
  const known = unjudged.length;
  try {
    const edges = edgesOf(earlier);
    return edges.length > MAX_TRANSITIONS ? [] : new Lattice(round, history).follow(edges, groups);
  } catch (thrown) {
    if (thrown instanceof Unmergeable || thrown instanceof LimitReached) return [];
    throw thrown;
  } finally {
    // A run that is not judged explains nothing here, and single orders say whether that matters.
    unjudged.length = known;
  }
}

/** From the smallest sets on. */
function edgesOf(earlier: number[][]): Edge[] {
  const [sets, edges]: [Set<bigint>, Edge[]] = [new Set([0n]), []];
  for (const from of sets) {
    const has = (group: number): boolean => ((from >> BigInt(group)) & 1n) === 1n;
    for (const [group, others] of earlier.entries()) {
      if (has(group) || !others.every(has)) continue;
      const to = from | (1n << BigInt(group));
      sets.add(to);
      if (edges.push({ from, to, group }) > MAX_TRANSITIONS) return edges;
    }
  }
  return edges;
}

class Lattice {
  private readonly specification: Value;
  /** The blocks that the specification starts with, and what they have that lies in no cell. */
  private readonly blocks = new Map<Block, { size: number; frozen: Value[] }>();
  private readonly states = new Map<bigint, Memory>();

  constructor(
    private readonly round: Round,
    private readonly history: Note,
  ) {
    const known = round.viewpoints.own.size;
    const made = history.quietly((t) => [call(t, history.args[1], NOTHING, []), t.state.memory] as const);
    if (made?.finishes !== TRUE) throw new Unmergeable();
    for (const block of [...round.viewpoints.own].slice(known))
      this.blocks.set(block, { size: block.size, frozen: [...block.frozen.values()] });
    this.specification = made.result[0];
    this.states.set(0n, this.kept(made.result[1], history.memory));
  }

  follow(edges: Edge[], groups: Call[][]): Transition[] {
    return [...groupBy(edges, ({ to }) => to)].flatMap(([to, ways]) => {
      const ends = ways.map(({ from, group }) => this.step(this.states.get(from), groups[group]));
      const picks = ways.map((_, at) => (at === ways.length - 1 ? TRUE : variable(1)));
      const taken = picks.map((pick, at) => all([pick, ...picks.slice(0, at).map(not)]));
      const merged = this.history.quietly((t) => {
        t.fork(ends.map(({ memory }, at) => ({ when: taken[at], run: () => void Object.assign(t.state, { memory }) })));
        return t.state.memory;
      });
      this.states.set(to, merged?.result);
      return ways.map((way, at) => ({ ...way, matches: ends[at].matches, isTaken: taken[at] }));
    });
  }

  private step(state: Memory, group: Call[]): { memory: Memory; matches: Term } {
    this.round.steps = 0;
    let memory = state;
    const outcome = this.history.quietly((t) =>
      group.map((each) => {
        t.state.memory = mergeMemory(memory, each.memory, (cell, own, seen) =>
          this.blocks.has(cell.block) ? own : seen,
        );
        const matches = runCall(t, this.specification, each);
        if (this.round.viewpoints.sizes.size > 0) throw new Unmergeable();
        memory = this.kept(t.state.memory, each.memory);
        return matches;
      }),
    );
    for (const [block, { size, frozen }] of this.blocks) {
      const isSame = [...block.frozen.values()].every((value, at) => value === frozen[at]);
      if (block.size !== size || !isSame) throw new Unmergeable();
    }
    return { memory, matches: outcome ? and(outcome.finishes, all(outcome.result)) : FALSE };
  }

  /** The specification's own cells, beside the program's as they are at the history's start. */
  private kept(memory: Memory, seen: Memory): Memory {
    const { own } = this.round.viewpoints;
    const isNew = (block: Block): boolean => own.has(block) && !this.blocks.has(block);
    const check = ({ block }: Cell, held?: Held): Held | undefined => {
      if (!own.has(block) || (this.blocks.has(block) && blocksOf(held?.value ?? []).some(isNew)))
        throw new Unmergeable();
      return held;
    };
    mergeMemory(memory, seen, check);
    return mergeMemory(memory, this.history.memory, (cell, held, first) =>
      this.blocks.has(cell.block) ? held : first,
    );
  }
}
