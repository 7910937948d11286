/** A cell that only counts up. Its reads' sums imply all this, but a solver would go through permutations to see it. */
import { remembered } from "../../core/index.js";
import { type Cell, type Channel, type Event, precedes } from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import type { Bits } from "../../terms/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Count } from "../circuit/count.js";
import type { Word } from "../circuit/words.js";
import type { Encoding } from "../encode/encoding.js";

interface Test {
  read: Event;
  value: bigint;
  holds: Lit;
}

export class Counter {
  private readonly listed = new Map<Event, Count>();
  private readonly tests = new Map<string, Test>();

  constructor(private readonly encoding: Encoding) {}

  wordOf(read: Event, channel: Channel, bits: Bits, count: Count): Word {
    const { circuit, reads } = this.encoding;
    const list = (): void => {
      for (const other of this.listed) {
        this.stateRise([read, count], other);
        this.stateRise(other, [read, count]);
      }
      this.listed.set(read, count);
      if (read.kind === "update") reads.carry(read, channel, word);
    };
    const test = (value: bigint): Test => {
      const made = { read, value, holds: count.equals(value) };
      for (const other of this.tests.values()) {
        this.stateOvertaking(made, other);
        this.stateOvertaking(other, made);
      }
      return made;
    };
    const word: Word = {
      bits,
      count,
      onListed: () => circuit.later(list),
      onTested: (value) => circuit.later(() => remembered(this.tests, `${read.id} ${value}`, () => test(value))),
    };
    return word;
  }

  /** Of two reads, the later sees no less, and more if the earlier writes. */
  private stateRise([first, low]: [Event, Count], [second, high]: [Event, Count]): void {
    const { encoding } = this;
    const { circuit } = encoding;
    const inOrder = encoding.before(first, second);
    const writes = first.kind === "update" ? encoding.sums.writes(first) : NO;
    if (inOrder === NO || encoding.analysis.slots.membersOf(first).includes(second)) return;
    for (let value = low.least; value <= low.least + BigInt(low.terms.length); value++) {
      if (writes !== YES) circuit.clause(-inOrder, -low.atLeast(value), high.atLeast(value));
      circuit.clause(-inOrder, -writes, -low.atLeast(value), high.atLeast(value + 1n));
    }
  }

  /** A read that sees no more than another comes before the write that follows that one. */
  private stateOvertaking(low: Test, high: Test): void {
    const { encoding } = this;
    if (low.value > high.value || low.read.thread === high.read.thread) return;
    const next = encoding.analysis.writesOf(high.read.cell as Cell).find((write) => precedes(high.read, write));
    if (!next) return;
    const premises = [low, high].flatMap(({ read, holds }) => [encoding.happens(read), holds]);
    encoding.circuit.someOf([...premises, encoding.writes(next), encoding.before(next, low.read)].map((lit) => -lit));
  }
}
