/** Sets that only grow, and rules that run once for each item that arrives. */
import { remembered } from "../../../core/index.js";

export class Pool<T> {
  readonly items = new Set<T>();
  readonly rules: ((item: T) => void)[] = [];
  readonly outlets = new Set<Pool<T>>();
}

export class Pools<T> {
  /** Queued, as a chain of rules may be as long as the program. */
  private pending: (() => void)[] = [];
  private queued = 0;
  private readonly singles = new Map<T, Pool<T>>();

  only(item: T): Pool<T> {
    return remembered(this.singles, item, () => {
      const pool = new Pool<T>();
      pool.items.add(item);
      return pool;
    });
  }

  add(pool: Pool<T>, item: T): void {
    if (pool.items.has(item)) return;
    pool.items.add(item);
    for (const rule of pool.rules) this.later(() => rule(item));
  }

  each(pool: Pool<T>, rule: (item: T) => void): void {
    pool.rules.push(rule);
    for (const item of pool.items) this.later(() => rule(item));
  }

  pour(from: Pool<T>, into: Pool<T>): void {
    if (from === into || from.outlets.has(into)) return;
    from.outlets.add(into);
    this.each(from, (item) => this.add(into, item));
  }

  later(task: () => void): void {
    this.queued++;
    this.pending.push(task);
  }

  /** Whether all rules have run, within so many tasks. */
  settle(most: number): boolean {
    while (this.pending.length > 0) {
      const tasks = this.pending;
      this.pending = [];
      for (const task of tasks) {
        if (this.queued > most) return false;
        task();
      }
    }
    return true;
  }
}
