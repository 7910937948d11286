/** From a module's names to core's functions and blocks. Only what the harness can come to name is lowered. */
import { type Fn, type FnId, type Operand, POINTER_BITS, RESULT, remembered, type Site } from "../../core/index.js";
import { Builder, NULL, word } from "./builder.js";
import { runModel } from "./functions/calls.js";
import { constantOffset } from "./functions/computations.js";
import { lowerFunction, refuse } from "./functions/function.js";
import { Scope } from "./functions/scope.js";
import { powerOfTwo } from "./functions/slots.js";
import { bytesFor, Refusal, scalarsOf } from "./functions/words.js";
import { constantBytes, imageOf } from "./images.js";
import type { Dialect, Externals, OrderLiterals } from "./model.js";
import type { Names } from "./names/index.js";
import {
  alignOf,
  type IrFunction,
  type Module,
  sizeOf,
  symbolOf,
  utf8,
  type Value,
  type Variable,
} from "./parse/index.js";
import { ProgramRuntime, type StaticBlock } from "./runtime.js";
import { tidy } from "./structure/index.js";

export interface LinkOptions {
  orders?: OrderLiterals;
  /** For `fix`: operands to put in the place of an atomic instruction's orders. */
  atomicOrders?: ReadonlyMap<object, (Operand | undefined)[]>;
  /** What `-D` gives. */
  params?: Record<string, string>;
  /** Those of the program's other executables, to be added to. */
  functions?: Fn[];
}

const MAX_SHOWN_LITERAL = 20;

export class Linker {
  readonly functions: Fn[];
  readonly externals: Externals;
  readonly runtime: ProgramRuntime;
  readonly orders?: OrderLiterals;
  readonly atomicOrders: LinkOptions["atomicOrders"];
  readonly promotesSlots: boolean;
  private readonly pending: (() => void)[] = [];
  private readonly ids = new Map<string, FnId>();
  private readonly blocks = new Map<Variable, StaticBlock>();
  private readonly labels = new Map<string, number>();
  private readonly aliases = new Set<string>();

  constructor(
    readonly module: Module,
    readonly names: Names,
    readonly dialect: Dialect,
    /** For what the source has no place for. */
    readonly site: Site,
    { orders, atomicOrders, params = {}, functions = [] }: LinkOptions,
  ) {
    this.functions = functions;
    this.externals = dialect.externals;
    this.runtime = new ProgramRuntime(this, new Map(Object.entries(params)));
    this.orders = orders;
    this.atomicOrders = atomicOrders;
    this.promotesSlots = this.runtime.param("promoteSlots") !== "false";
  }

  /** The id of a function that is made later, once for each name. */
  demand(name: string, make: () => Fn): FnId {
    return remembered(this.ids, name, () => {
      const id = this.functions.length++;
      this.pending.push(() => {
        this.functions[id] = make();
      });
      return id;
    });
  }

  /** A function of wmbmc's own, which returns what `emit` gives. */
  libraryFunction(name: string, parameters: number, emit: (b: Builder) => Operand | undefined): Fn {
    const b = new Builder(name, this.site, parameters, true);
    try {
      const result = emit(b);
      if (result !== undefined) b.copy(result, RESULT);
    } catch (thrown) {
      refuse(b, thrown);
    }
    return tidy(b.fn);
  }

  lowerAll(): void {
    for (let work = this.pending.pop(); work; work = this.pending.pop()) work();
  }

  addressOf(scope: Scope, name: string): Operand {
    const { b } = scope;
    const { runtime, externals } = this;
    const global = this.module.global(name);
    if (global?.kind === "alias") {
      if (global.ifunc || this.aliases.has(name))
        throw new Refusal(`What ${name} stands for is decided as the program loads.`);
      try {
        this.aliases.add(name);
        return scope.pointer(global.target);
      } finally {
        this.aliases.delete(name);
      }
    }
    if (global?.kind === "function") {
      const isAbsent = !global.body && global.linkage === "extern_weak" && !externals.modelOf(name, false);
      return isAbsent
        ? NULL
        : runtime.closure(
            b,
            this.demand(`@${name}`, () => this.lowered(global)),
          );
    }
    if (global?.initializer)
      return runtime.block(
        b,
        remembered(this.blocks, global, () => this.blockOf(global)),
      );
    const provided = externals.variableOf(name);
    if (provided) return runtime.global(b, provided);
    if (global?.linkage === "extern_weak") return NULL;
    throw new Refusal(
      `The variable ${global ? this.names.global(global).name : symbolOf(name)} is declared and not defined.`,
      "Include the source that defines it, or link it with --link.",
    );
  }

  /** The closure of a function's own body, which a model would replace. */
  realCode(b: Builder, name: string): Operand {
    const make = (): Fn => lowerFunction(this, this.module.global(name) as IrFunction);
    return this.runtime.closure(b, this.demand(`real @${name}`, make));
  }

  /** The text of so many bytes at the start of a constant. */
  sliceAt(pointer: Value, length: Value): string | undefined {
    const bytes = constantBytes(this.module, pointer);
    return bytes !== undefined && length.kind === "int" ? utf8(bytes.slice(0, Number(length.value))) : undefined;
  }

  /** The address of a label is a number that only a computed `goto` understands. */
  labelAddress(owner: string, label: string): Operand {
    return word(
      remembered(this.labels, `${owner} ${label}`, () => this.labels.size + 1),
      POINTER_BITS,
    );
  }

  /** For a pointer into a constant string, the text from there to its end. */
  textAt(pointer: Value, offset = 0): string | undefined {
    if (pointer.kind === "expression" && pointer.operation.kind === "getelementptr") {
      const distance = constantOffset(this.module.dataLayout, pointer.operation);
      return distance === undefined ? undefined : this.textAt(pointer.operation.base, offset + distance);
    }
    const global = pointer.kind === "global" ? this.module.global(pointer.name) : undefined;
    const value = global?.kind === "variable" && global.constant ? global.initializer : undefined;
    const end = value?.kind === "string" && offset >= 0 ? value.bytes.indexOf("\0", offset) : -1;
    return value?.kind === "string" && end >= 0 ? utf8(value.bytes.slice(offset, end)) : undefined;
  }

  private lowered(definition: IrFunction): Fn {
    const { name, type, parameters, body } = definition;
    const model = this.externals.modelOf(name, body !== undefined);
    if (body && !model) return lowerFunction(this, definition);
    return this.libraryFunction(name, parameters.length, (b) => {
      if (!model) throw this.externals.refusalOf(name);
      const scope = new Scope(this, b);
      const args = parameters.map((parameter, at): Value => {
        scope.bitsOf(parameter.type);
        scope.define(parameter.name, parameter.type, [b.parameter(at)]);
        return { kind: "local", name: parameter.name, type: parameter.type };
      });
      const results = runModel(scope, model, name, args, type.result, () => ({}));
      return results.length > 0 ? this.runtime.tuple(b, results) : undefined;
    });
  }

  private blockOf(variable: Variable): StaticBlock {
    const { dataLayout } = this.module;
    const { type, constant, threadLocal, align = alignOf(dataLayout, type) } = variable;
    const { name: given, site, layout } = this.names.global(variable);
    const literal = given.startsWith(".str") ? this.textAt({ kind: "global", name: variable.name, type }) : undefined;
    const name = literal === undefined ? given : JSON.stringify(literal.slice(0, MAX_SHOWN_LITERAL));
    const { bytes: image, computed } = imageOf(dataLayout, variable.initializer as Value);
    const fill = (b: Builder): undefined => {
      const scope = new Scope(this, b);
      for (const { offset, value } of computed) {
        const words = scope.all(value);
        for (const [at, scalar] of scalarsOf(dataLayout, value.type).entries()) {
          const bytes = bytesFor(scalar.bits);
          const args = [b.offset(b.parameter(0), offset + scalar.offset), b.resize(words[at], scalar.bits, 8 * bytes)];
          b.effect({ kind: "write", bytes, first: true }, args);
        }
      }
    };
    const completer = computed.length > 0 ? this.runtime.library(`(initialise ${variable.name})`, 1, fill) : undefined;
    const region = threadLocal ? "stack" : constant ? "constant" : "static";
    const op = { kind: "reserve", name, region, align: powerOfTwo(align), layout, image } as const;
    return { op, size: sizeOf(dataLayout, type), site, threadLocal, completer };
  }
}
