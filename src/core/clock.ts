/** The clock by which optional work is budgeted. Runs that must all take the same steps put another in its place. */
let read = (): number => performance.now();

/** In milliseconds. */
export function now(): number {
  return read();
}

export function withClock<T>(clock: () => number, work: () => T): T {
  const usual = read;
  read = clock;
  try {
    return work();
  } finally {
    read = usual;
  }
}
