/** Seeded choices. Equal seeds give equal choices on every machine. */
export class Random {
  #state = 0;

  constructor(...seeds) {
    for (const seed of seeds) this.#state = Math.imul(this.word(), 31) + seed;
  }

  /** 32 bits: a Weyl sequence through MurmurHash3's finaliser. */
  word() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (bits ^ (bits >>> 16)) >>> 0;
  }

  chance(probability) {
    return this.word() < probability * 2 ** 32;
  }

  /** Both ends are included. */
  between(least, most) {
    return least + (this.word() % (most - least + 1));
  }

  pick(items) {
    return items[this.between(0, items.length - 1)];
  }

  shuffled(items) {
    const left = [...items];
    return items.map(() => left.splice(this.between(0, left.length - 1), 1)[0]);
  }

  /** A key of `weights`. */
  weighted(weights) {
    return this.pick(Object.entries(weights).flatMap(([key, weight]) => Array(weight).fill(key)));
  }
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
