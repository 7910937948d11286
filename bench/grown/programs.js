// Other people's programs, by their paths in GenMC's and libvsync's checkouts: all of those sets that have a size.
// Growing starts at `size`, near where GenMC needs 30 s. With `ungrown` it never does, and the text says why.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SYMMETRIC = fileURLToPath(new URL("symmetric.h", import.meta.url));

const named = (macro) => (size) => ({ [macro]: size });
const roles = (prefix) => (size) => ({
  [`CONFIG_${prefix}_READERS`]: Math.floor(size / 3),
  [`CONFIG_${prefix}_WRITERS`]: Math.floor((size + 1) / 3),
  [`CONFIG_${prefix}_RDWR`]: Math.floor((size + 2) / 3),
});

const NO_REVISITS = ["-disable-ipr"];
const NO_REDUCTION = ["-disable-ipr", "-disable-sr"];
// GenMC finds that deadlock too, at once, if it is told to look.
const WITH_DEADLOCK = ["--allow", "deadlock"];
const ONE_EXECUTION = { size: 32, ungrown: "symmetry leaves GenMC one execution" };

// `genmc` has the flags without which GenMC gives up on the program.
const SYNTHETIC = {
  ainc: ONE_EXECUTION,
  barrier3: { size: 10 },
  binc: { size: 10 },
  cas: { size: 440, step: 40 },
  casrot: { size: 14 },
  casw: { size: 7 },
  cinc: { size: 7 },
  CoA: { size: 7 },
  commits: { size: 3, unroll: 8 },
  eratosthenes: { size: 11 },
  fib_bench: { size: 5, macros: named("NUM"), ungrown: "its assertion fails at 6" },
  inc: { size: 7 },
  indexer: { size: 17 },
  lamport: { size: 4, genmc: NO_REVISITS },
  lastzero: { size: 17, bound: (size) => size + 1 },
  lock2inc: ONE_EXECUTION,
  lockinc: ONE_EXECUTION,
  "N-writers": { size: 9 },
  readers: { size: 20 },
  rw: { size: 7 },
  wainc: { size: 9, genmc: NO_REDUCTION },
  wcas: { size: 440, step: 40 },
};

const DATA_STRUCTURES = {
  barrier: { size: 200, step: 20, macros: named("NUMREADERS") },
  "fcombiner-async": { size: 3, macros: named("N_THREADS"), genmc: NO_REDUCTION, ungrown: "its assertion fails at 4" },
  linuxrwlocks: { size: 6, macros: roles("RWLOCK"), unroll: 3 },
  mcs_spinlock: { size: 6, genmc: NO_REVISITS, wmbmc: WITH_DEADLOCK },
  "mpmc-queue": { size: 4, macros: roles("MPMC"), ungrown: "GenMC finds an invalid access at 5" },
  "ms-queue": { size: 3, macros: roles("QUEUE"), ungrown: "its assertion fails at 4" },
  mutex: { size: 4 },
  "seqlock-atomic": { size: 8, macros: roles("SEQ") },
  spinlock: { size: 7 },
  ticketlock: ONE_EXECUTION,
  "treiber-stack": { size: 5, macros: roles("STACK") },
  ttaslock: { size: 6, genmc: NO_REVISITS },
  "ttaslock-opt": { size: 8 },
  twalock: { size: 5 },
};

const LIBVSYNC = {
  arraylock: { size: 8, macros: (size) => ({ NTHREADS: size, ARRAY_LOCK_LEN: 16 }) },
  caslock: { size: 5 },
  clhlock: { size: 8 },
  hclhlock: { size: 3 },
  mcslock: { size: 6 },
  rec_mcslock: { size: 4 },
  rec_spinlock: { size: 5 },
  rec_ticketlock: { size: 5 },
  ticketlock: { size: 8 },
  ttaslock: { size: 5 },
  twalock: { size: 5, macros: (size) => ({ NTHREADS: size, TWA_A: 128 }) },
};

function fromGenmc(tests, set, programs) {
  return Object.entries(programs).map(([name, program]) => {
    const folder = join(tests, "correct", set, name);
    const [variant] = readdirSync(join(folder, "variants")).sort();
    return {
      name: `${set}/${name}`,
      file: join(folder, "variants", variant),
      includes: [folder],
      macros: named("N"),
      ...program,
    };
  });
}

function fromLibvsync(root) {
  const includes = ["include", "vatomic/include", "test/include"].map((folder) => join(root, folder));
  return Object.entries(LIBVSYNC).map(([name, { macros = named("NTHREADS"), ...program }]) => ({
    name: `libvsync/${name}`,
    file: join(root, "test/spinlock", `${name}.c`),
    includes,
    // libvsync marks its own spin loops. With both kinds of mark, every execution of GenMC's is blocked.
    genmc: ["-disable-spin-assume"],
    macros: (size) => ({ VSYNC_VERIFICATION: 1, VSYNC_VERIFICATION_QUICK: 1, ...macros(size) }),
    ...program,
  }));
}

export function programsIn({ tests, libvsync }) {
  return [
    ...(tests ? fromGenmc(tests, "synthetic", SYNTHETIC) : []),
    ...(tests ? fromGenmc(tests, "data-structures", DATA_STRUCTURES) : []),
    ...(libvsync ? fromLibvsync(libvsync) : []),
  ];
}

/** The flags that both tools take. */
function compilerFlags({ includes = [], macros }, size) {
  return [
    ...includes.map((folder) => `-I${folder}`),
    ...Object.entries(macros(size)).map(([name, value]) => `-D${name}=${value}`),
  ];
}

export function wmbmcFlags(program, size) {
  const bound = program.unroll ?? program.bound?.(size);
  return [...compilerFlags(program, size), ...(program.wmbmc ?? []), ...(bound ? ["--bound", String(bound)] : [])];
}

/** GenMC at its best: with symmetry reduction, and with every core. */
export function genmcArguments(program, size, cores) {
  const { genmc = [], unroll, file } = program;
  return [
    ...["-rc11", "-disable-estimation", "-v1", `-nthreads=${cores}`, ...genmc],
    ...(unroll ? [`-unroll=${unroll}`, "-no-unroll=main"] : []),
    ...["--", "-w", "-include", SYMMETRIC, ...compilerFlags(program, size), file],
  ];
}
