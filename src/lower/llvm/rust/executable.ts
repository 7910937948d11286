/** One executable of a Rust build, linked with std, as entry points. */
import type { Entry, Fn, Operand } from "../../../core/index.js";
import { NULL, TRUE, word } from "../builder.js";
import { calleeName } from "../functions/escapes.js";
import { Scope } from "../functions/scope.js";
import { Linker } from "../linker.js";
import { type NameOptions, type Names, namesOf } from "../names/index.js";
import { type Global, type IrFunction, LinkedModule, symbolOf, type Unit } from "../parse/index.js";
import { type Harness, lowerHarnesses } from "../program.js";
import { simplified } from "../simplify/index.js";
import { Gathering } from "./gathering.js";
import { initialisersOf } from "./initialisers.js";
import { Adjustable } from "./orders/adjustable.js";
import type { RustOrders } from "./orders/index.js";
import { rustPolicy } from "./policy.js";
import { Linkage } from "./stand-ins/index.js";
import { demangle } from "./symbols.js";
import { mainOf, runsTests, testsOf } from "./tests.js";
import { BuildFailure } from "./toolchain/run.js";

export interface Surroundings extends NameOptions {
  params: Record<string, string>;
  orders?: RustOrders;
  loom?: boolean;
}

export interface Candidate extends Harness {
  isIgnored: boolean;
}

/** The functions of `crates/support` that take the place of std's. */
const REDIRECTED: [path: RegExp, symbol: string][] = [
  [/^std::io::stdio::(?:_e?print|attempt_print_to_stderr)$/, "__wmbmc_print"],
  [/^std::thread::(?:functions::)?available_parallelism$/, "__wmbmc_available_parallelism"],
];

const ALLOCATES = /^(?:__rustc::)?__rust_(?:alloc|alloc_zeroed|dealloc|realloc)$/;

export class RustExecutable {
  private readonly module: LinkedModule;
  private readonly linkage: Linkage;
  private readonly names: Names;
  private readonly gathering?: Gathering;
  /** The closures that `#[test]` puts around the tests. */
  private readonly wrappers = new Set<string>();

  /** The executable's own unit is the first, and std is the last. */
  constructor(
    private readonly units: Unit[],
    private readonly surroundings: Surroundings,
  ) {
    this.module = new LinkedModule(units);
    this.linkage = new Linkage(this.module, units.length, surroundings.params.realLocks === "true");
    const names = namesOf(this.module, { ...surroundings, demangled: nameOf });
    const isLibrary = (definition: IrFunction): boolean =>
      definition.debug === undefined || this.wrappers.has(definition.name) || names.isLibrary(definition);
    this.names = { ...names, isLibrary };
    if (surroundings.loom) this.gathering = new Gathering(this.module, this.names);
  }

  /** Its tests, or else its `main`. */
  harnesses(): Candidate[] {
    const { module, names } = this;
    const main = mainOf(module, 0);
    if (!main) return [];
    if (!runsTests(module, 0)) {
      const start = (scope: Scope): unknown =>
        this.refusesGathering(scope, main) || this.call(scope, module.nameIn(0, "main"), [word(0, 32), NULL]);
      return [
        { name: "main", site: names.global(main).site, isIgnored: false, run: (scope) => this.run(scope, start) },
      ];
    }
    return testsOf(module, 0, this.linkage.std).map(({ name, routine, shouldPanic, expectedText, isIgnored }) => {
      const test = this.testBehind(routine);
      const start = (scope: Scope): unknown =>
        this.refusesGathering(scope, test) ||
        this.call(scope, this.inStd("__wmbmc_test"), [scope.linker.addressOf(scope, routine.name)]);
      const { site } = names.global(test);
      return {
        name,
        site,
        isIgnored,
        ...(shouldPanic && { expect: "violation", expectedText }),
        run: (scope) => this.run(scope, start),
      };
    });
  }

  /** Adds their code to `functions`. */
  lower(harnesses: Harness[], functions: Fn[]): Entry[] {
    const { module, linkage, names, surroundings } = this;
    const { params, orders } = surroundings;
    const policy = rustPolicy(module, {
      names,
      isLibrary: names.isLibrary,
      isPrebuilt: ({ name }) => module.unitOf(name) === linkage.std,
      isReplaced: ({ name }) => linkage.standInFor(name) !== undefined,
      redirected: (name) => this.redirected(name),
      param: (name) => params[name],
      // The sleep of a channel can use up the token that the program's own `park` waits for.
      pollsChannels: params.realChannels !== "true" && !linkage.has(/^std::thread::(?:functions::)?park$/),
    });
    const simple = simplified(module, policy);
    const adjustable = orders && new Adjustable(simple, names, orders);
    const linker = new Linker(adjustable?.module ?? simple, names, linkage.dialect(), harnesses[0].site, {
      params,
      orders: orders?.numbered,
      atomicOrders: adjustable?.operands,
      functions,
    });
    return lowerHarnesses(linker, harnesses);
  }

  private refusesGathering({ b }: Scope, test: IrFunction): boolean {
    const site = this.gathering?.siteIn(test);
    if (site)
      b.at(site, () =>
        b.unsupported(
          "This reads, after loom::model, what the model's executions may have gathered. wmbmc keeps each execution apart.",
          "Assert inside the model what must always hold. wmbmc::cover(condition) says that it holds in some execution.",
        ),
      );
    return site !== undefined;
  }

  private redirected(name: string): string {
    const called = demangle(name).path;
    // std is merged with the default allocator, and would pass the program's own by.
    if (ALLOCATES.test(called)) return this.module.nameIn(0, symbolOf(name));
    const [, symbol] = REDIRECTED.find(([path]) => path.test(called)) ?? [];
    return symbol === undefined ? name : this.inStd(symbol);
  }

  private inStd(symbol: string): string {
    return this.module.nameIn(this.linkage.std, symbol);
  }

  private call(scope: Scope, name: string, args: Operand[]): Operand {
    return scope.linker.runtime.call(scope.b, scope.linker.addressOf(scope, name), args);
  }

  private run(scope: Scope, start: (scope: Scope) => unknown): void {
    const { b, linker } = scope;
    const { runtime } = linker;
    // std would have the C library call this, through a key that the first thread makes.
    const cleanUp = this.linkage.inStd(/^std::sys::thread_local::guard::key::enable::run$/);
    if (!cleanUp)
      throw new BuildFailure({
        message: "wmbmc cannot find how this compiler's threads end.",
        help: "Use another release of Rust.",
      });
    runtime.on("threadEnd", "(thread-local destructors)", (inner) =>
      inner.call(linker.addressOf(new Scope(linker, inner), cleanUp.name), [NULL]),
    );
    runtime.enter(b, TRUE);
    for (const routine of this.module.constructors()) runtime.call(b, scope.pointer(routine), []);
    for (const routine of initialisersOf(this.module, this.units.slice(0, -1)))
      runtime.call(b, scope.pointer(routine), [word(0, 32), NULL, NULL]);
    start(scope);
    runtime.endThread(b);
    runtime.runExit(b);
  }

  /** The routine calls a closure, which calls the test. */
  private testBehind(routine: IrFunction): IrFunction {
    const firstCallee = (caller: IrFunction): IrFunction => {
      const calls = caller.body?.().flatMap(({ instructions, terminator }) => [...instructions, terminator]) ?? [];
      const callees = calls.map((each) => ("callee" in each ? this.module.global(calleeName(each)) : undefined));
      return (
        callees.find((callee): callee is IrFunction => callee?.kind === "function" && callee.body !== undefined) ??
        caller
      );
    };
    const closure = firstCallee(routine);
    const test = firstCallee(closure);
    if (test !== closure) this.wrappers.add(closure.name);
    return test;
  }
}

function nameOf(global: Global, declaredAs: string | undefined): string {
  const { path } = demangle(global.name);
  if (global.kind === "function") return path;
  if (path.startsWith("vtable.") || declaredAs?.endsWith("{vtable}")) return "vtable";
  if (/^(?:alloc_|anon\.|\d+$)/.test(path)) return "constant";
  // `thread_local!` hides its variable in a closure inside the user's name.
  const segments = path.split("::").filter((segment) => !/^(?:\{|(?:__RUST_STD_INTERNAL_)?VAL$)/.test(segment));
  return segments.at(-1) ?? path;
}
