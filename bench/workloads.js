const program = (name, twin) => ({ name, twin, file: `bench/programs/${twin}.ts` });
const corpus = (name, twin) => ({ name, twin, file: `corpus/${twin}.ts`, harness: "scaled" });

const arc = program("Core Arc", "arc");
const spin = program("Spin lock", "spin");
const ticket = program("Ticket lock", "ticket");
const buffering = { ...program("Load buffering refuted, with its derivation", "load-buffering"), fails: true };
const twice = (lock) => ({
  ...lock,
  name: `${lock.name} taken twice, GenMC with symmetry reduction`,
  params: { rounds: 2 },
  defines: ["-DROUNDS=2", "-DSYM"],
});

const ring = (name, threads, params = {}, defines = []) => ({
  ...program(`Retrying: ${name}`, "ring"),
  harness: params.steps ? "linearizable" : "retrying",
  threads,
  params,
  defines,
});
const history = (threads, steps) =>
  ring(`linearizability of the ring, ${steps} in each thread`, threads, { steps }, [`-DSTEPS=${steps}`]);

const RETRYING = [
  ring("ring", 4),
  ring("ring that rechecks", 4, { rechecks: true }, ["-DRECHECKS"]),
  ring("ring", 6),
  { ...program("Retrying: segmented queue", "segments"), threads: 3 },
  history(3, 1),
  history(2, 2),
  history(3, 2),
  { ...program("Retrying: Once with a list of waiters", "once-queue"), threads: 4 },
];

export function flagsOf({ harness, params = {} }, threads) {
  const defines = Object.entries({ threads, ...params }).flatMap(([name, value]) => ["-D", `${name}=${value}`]);
  return [...defines, ...(harness ? ["--harness", harness] : [])];
}

const SERIES = [arc, spin, ticket];

export const RESPELT = [
  ...SERIES.map((workload) => ({ ...workload, threads: 32 })),
  { ...program("Treiber stack", "treiber"), threads: 10 },
  { ...buffering, threads: 14 },
  ring("ring", 4),
  { ...program("Once with a list of waiters", "once-queue"), threads: 4 },
];

/** `goal` is the ratio at which GenMC is stopped. With `fails`, both tools must find a violation, and with `inC` both read the C twin. */
export const WORKLOADS = [
  { ...twice(spin), threads: 7 },
  { ...twice(ticket), threads: 7 },
  { ...program("Treiber stack, GenMC with symmetry reduction", "treiber"), defines: ["-DSYM"], threads: 10, goal: 10 },
  { ...corpus("Arc with Weak", "arc-weak"), threads: 5 },
  { ...corpus("Reader-writer lock", "rwlock"), threads: 7 },
  { ...corpus("Michael–Scott queue", "michael-scott-queue"), threads: 7 },
  { ...arc, threads: 7 },
  ...SERIES.map((workload) => ({ ...workload, threads: 32, alone: true })),
  { ...arc, threads: 64, alone: true },
  ...[14, 28].map((threads) => ({ ...buffering, threads, alone: true })),
  ...RETRYING.map((workload) => ({ ...workload, alone: true })),
  // GenMC wins these.
  { ...arc, name: "Small: Core Arc", threads: 4 },
  { ...arc, name: "Small: Core Arc in C", threads: 4, inC: true },
  { ...spin, name: "Small: the symmetric spin lock in C", defines: ["-DSYM"], threads: 32, inC: true },
  {
    ...spin,
    name: "Small: the spin lock with a relaxed unlock in C",
    inC: true,
    defines: ["-DWEAK"],
    fails: true,
    threads: 16,
  },
];
