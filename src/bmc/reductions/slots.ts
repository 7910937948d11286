/**
 * Accesses of one cell in different arms of a branch exclude each other, so they can share a *slot*: one place in the
 * cell's order, and one choice of a write. A thread then has as many slots as its longest way has accesses.
 */
import { groupBy } from "../../core/index.js";
import { type Event, levelsOf } from "../../events/index.js";

export interface Constraints {
  surelyBefore(a: Event, b: Event): boolean;
  /** Whether its place matters even where it does not happen. */
  standsAlone(access: Event): boolean;
}

export class Slots {
  /** For each access that shares a slot, all who do, in their order. */
  private readonly shared = new Map<Event, Event[]>();

  constructor(
    cells: Iterable<Event[]>,
    private readonly constraints: Constraints,
  ) {
    for (const accesses of cells) {
      if (!accesses.some(({ reading }) => reading) || accesses.some(({ leg }) => !leg)) continue;
      for (const [thread, own] of groupBy(accesses, (access) => access.thread)) {
        if (own.every(({ leg }) => leg === own[0].leg)) continue;
        const others = accesses.filter((access) => access.thread !== thread);
        this.share(own, others);
      }
    }
  }

  membersOf(access: Event): Event[] {
    return this.shared.get(access) ?? [access];
  }

  /** The first of its slot. Those of a thread are in the order of their slots. */
  leaderOf(access: Event): Event {
    return this.shared.get(access)?.[0] ?? access;
  }

  /** The accesses of a slot must agree on what is known of their order with `others`. */
  private share(own: Event[], others: Event[]): void {
    const { surelyBefore, standsAlone } = this.constraints;
    const count = (test: (other: Event) => boolean): number => others.filter(test).length;
    const standings = own.map(
      (access) => `${count((other) => surelyBefore(other, access))} ${count((other) => surelyBefore(access, other))}`,
    );
    const barriers = new Set(own.filter((access, at) => standsAlone(access) || standings[at] !== standings[at - 1]));
    const levels = levelsOf(
      own,
      () => true,
      (access) => barriers.has(access),
    );
    for (const members of groupBy(own, (access) => levels.get(access)).values())
      for (const member of members.length > 1 ? members : []) this.shared.set(member, members);
  }
}
