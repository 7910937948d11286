// Counts what the trials find.
export function sortOf({ relation, kind }) {
  return `${relation}: ${kind}`;
}

/** Of all threads. Unlike the clock, it gives the same limits on a busy machine. */
export function processorSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function add(counts, key) {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}

function listed(counts, show = (count) => count) {
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .map(([key, count]) => `${key} ${show(count)}`)
    .join(", ");
}

export class Tally {
  /** For each sort of disagreement, how many programs have it and the first that does. */
  sorts = new Map();
  #outcomes = new Map();
  #compared = new Map();
  #programs = 0;
  #disagreeing = 0;
  #outOfTime = 0;

  get hasPassed() {
    return this.#disagreeing === 0 && this.#compared.size > 0;
  }

  count({ name, group }, { outcome, compared, disagreements, isOutOfTime }) {
    this.#programs++;
    for (const key of new Set(["all", group])) {
      if (!this.#outcomes.has(key)) this.#outcomes.set(key, new Map());
      add(this.#outcomes.get(key), outcome);
    }
    for (const relation of compared) add(this.#compared, relation);
    if (isOutOfTime) {
      this.#outOfTime++;
      console.log(`OUT OF TIME ${name}, after ${compared.length} comparisons`);
    }
    if (disagreements.length > 0) this.#disagreeing++;
    for (const disagreement of disagreements) {
      const sort = sortOf(disagreement);
      const { count = 0, first = name } = this.sorts.get(sort) ?? {};
      this.sorts.set(sort, { count: count + 1, first });
      console.log(`DISAGREEMENT ${name} (${group}), ${sort}\n  ${disagreement.detail}`);
    }
  }

  summary() {
    const shares = [...this.#outcomes].map(([group, counts]) => {
      const total = [...counts.values()].reduce((sum, count) => sum + count);
      return `  ${group} (${total}): ${listed(counts, (count) => `${((100 * count) / total).toFixed(1)}%`)}`;
    });
    return [
      "Verdicts as written:",
      ...shares,
      `Comparisons: ${listed(this.#compared)}`,
      ...[...this.sorts].map(([sort, { count, first }]) => `${sort}: ${count} times, first in ${first}`),
      `${this.#programs} programs, ${this.#disagreeing} with a disagreement, ${this.#outOfTime} out of time, ` +
        `in ${Math.round(processorSeconds())} s of processor time`,
    ].join("\n");
  }
}
