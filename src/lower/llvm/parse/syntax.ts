/** LLVM IR, as far as lowering needs it. Names have no sigil or quotes. Strings of bytes have one character for each. */

export type FloatFormat = "half" | "bfloat" | "float" | "double" | "x86_fp80" | "fp128" | "ppc_fp128";

/** Named types are resolved, and all pointer types are one. No type contains itself. */
export type Type =
  | { kind: "void" }
  | { kind: "int"; bits: number }
  | { kind: "float"; format: FloatFormat; bits: number }
  | { kind: "pointer" }
  | { kind: "array"; length: number; element: Type }
  | { kind: "vector"; length: number; element: Type }
  | StructType
  | FunctionType
  /** It has no size: an opaque struct, `label`, `metadata`, `token`, a scalable vector or a target's own type. */
  | { kind: "opaque"; name: string };

export interface StructType {
  kind: "struct";
  fields: Type[];
  packed: boolean;
  name?: string;
}

export interface FunctionType {
  kind: "function";
  result: Type;
  parameters: Type[];
  variadic: boolean;
}

/** The number of a metadata node: 7 for `!7`. */
export type MetadataId = number;

export type Value = { type: Type } & (
  | { kind: "local"; name: string }
  /** The address of a variable, function or alias. */
  | { kind: "global"; name: string }
  /** Unsigned: `i8 -1` is 255, and `true` is 1. With `orderSite`, it is a memory order that `fix` may change. */
  | { kind: "int"; value: bigint; orderSite?: number }
  /** The bits that memory would hold. */
  | { kind: "float"; bits: bigint }
  | { kind: "null" }
  /** `zeroinitializer` of an array, struct or vector. */
  | { kind: "zero" }
  /** `undef` or `poison`. */
  | { kind: "poison" }
  /** `c"text"`. */
  | { kind: "string"; bytes: string }
  /** An array, struct or vector. */
  | { kind: "aggregate"; elements: Value[] }
  | { kind: "expression"; operation: Computation }
  | { kind: "blockaddress"; function: string; block: string }
  /** Only ever a callee. */
  | { kind: "asm"; text: string; constraints: string; sideEffects: boolean }
  /** Only ever an argument of an intrinsic. */
  | { kind: "metadata" }
  /** A constant of a form that is not read, such as `ptrauth (…)`. */
  | { kind: "unknown"; name: string }
);

export const INTEGER_OPERATORS = [
  "add",
  "sub",
  "mul",
  "udiv",
  "sdiv",
  "urem",
  "srem",
  "shl",
  "lshr",
  "ashr",
  "and",
  "or",
  "xor",
] as const;
export const FLOAT_OPERATORS = ["fadd", "fsub", "fmul", "fdiv", "frem"] as const;
export const CASTS = [
  "trunc",
  "zext",
  "sext",
  "ptrtoint",
  "ptrtoaddr",
  "inttoptr",
  "bitcast",
  "addrspacecast",
  "fptrunc",
  "fpext",
  "fptoui",
  "fptosi",
  "uitofp",
  "sitofp",
] as const;
export const PREDICATES = ["eq", "ne", "ugt", "uge", "ult", "ule", "sgt", "sge", "slt", "sle"] as const;
export const ORDERINGS = ["unordered", "monotonic", "acquire", "release", "acq_rel", "seq_cst"] as const;

export type IntegerOperator = (typeof INTEGER_OPERATORS)[number];
export type FloatOperator = (typeof FLOAT_OPERATORS)[number];
export type Cast = (typeof CASTS)[number];
export type Predicate = (typeof PREDICATES)[number];
export type Ordering = (typeof ORDERINGS)[number];

/** What an instruction and a constant expression can both do. `type` is always that of the result. */
export type Computation = { type: Type } & (
  | { kind: "binary"; operator: IntegerOperator; left: Value; right: Value; nsw: boolean; nuw: boolean; exact: boolean }
  /** `fneg` has one operand, and the others two. */
  | { kind: "floating"; operator: FloatOperator | "fneg"; operands: Value[] }
  | { kind: "icmp"; predicate: Predicate; left: Value; right: Value }
  | { kind: "fcmp"; predicate: string; left: Value; right: Value }
  | { kind: "cast"; operator: Cast; value: Value }
  | { kind: "getelementptr"; source: Type; base: Value; indices: Value[]; inbounds: boolean }
  | { kind: "select"; condition: Value; ifTrue: Value; ifFalse: Value }
  | { kind: "freeze"; value: Value }
  | { kind: "extractvalue"; aggregate: Value; indices: number[] }
  | { kind: "insertvalue"; aggregate: Value; value: Value; indices: number[] }
  | { kind: "extractelement"; vector: Value; index: Value }
  | { kind: "insertelement"; vector: Value; value: Value; index: Value }
  | { kind: "shufflevector"; left: Value; right: Value; mask: Value }
  /** Only simplification makes these two. They are core's. */
  | { kind: "slice"; value: Value; at: number }
  | { kind: "concat"; parts: Value[] }
);

export interface Access {
  pointer: Value;
  volatile: boolean;
  align?: number;
  /** Absent for the whole system. A signal fence has "singlethread". */
  syncscope?: string;
  /** An atomic of a library's own, which the user's code does not name. */
  internal?: boolean;
}

/** The attributes of a parameter or argument that change its meaning. */
export interface Attributes {
  /** The callee gets a pointer to its own copy of this type. */
  byval?: Type;
  sret?: Type;
  align?: number;
  /** Passing an undefined value is undefined behaviour. */
  noundef?: boolean;
}

export interface Argument extends Attributes {
  value: Value;
}

export interface Call {
  callee: Value;
  arguments: Argument[];
  /** As the caller sees it, which need not be how the callee is defined. */
  signature: FunctionType;
  /** The user's variable that gets the result, in the end. Simplification sets it. */
  receiver?: MetadataId;
  /** For C++'s `new`, the type of what it makes room for. */
  allocates?: MetadataId;
  /** Unwinding through it would run code, such as a destructor. Simplification sets it. */
  hasCleanup?: boolean;
}

/** A part of a message: a text, a number, or a pointer and a length. */
export type Wording = string | { values: [Value]; signed: boolean } | { values: [Value, Value] };

export type Effect = { type: Type } & (
  | { kind: "alloca"; allocated: Type; count?: Value; align?: number; variable?: MetadataId }
  /** Plain if it has no ordering. */
  | ({ kind: "load"; ordering?: Ordering } & Access)
  | ({ kind: "store"; value: Value; ordering?: Ordering } & Access)
  /** Gives `{ old value, i1 succeeded }`. */
  | ({
      kind: "cmpxchg";
      expected: Value;
      replacement: Value;
      weak: boolean;
      success: Ordering;
      failure: Ordering;
    } & Access)
  /** The operator is as written: xchg, add, sub, and, nand, or, xor, max, min, umax, umin, fadd and so on. */
  | ({ kind: "atomicrmw"; operator: string; value: Value; ordering: Ordering } & Access)
  | { kind: "fence"; ordering: Ordering; syncscope?: string }
  | ({ kind: "call" } & Call)
  | { kind: "phi"; incoming: { value: Value; block: string }[] }
  | { kind: "va_arg"; list: Value }
  /** `llvm.dbg.declare` or `#dbg_declare`: the variable lives at `address`. Other debug records are dropped. */
  | { kind: "declare"; address: Value; variable: MetadataId }
  /** A failed assertion, in the place of a call that panics. */
  | { kind: "fail"; message: Wording[]; aborts?: boolean }
  /** Such as `landingpad`. */
  | { kind: "unknown"; opcode: string }
);

export type Exit = { type: Type } & (
  | { kind: "ret"; value?: Value }
  | { kind: "jump"; target: string }
  | { kind: "branch"; condition: Value; ifTrue: string; ifFalse: string; unlikely?: boolean }
  /** The values are unsigned. */
  | { kind: "switch"; value: Value; cases: { value: bigint; target: string }[]; otherwise: string }
  | { kind: "indirectbr"; address: Value; targets: string[] }
  | ({ kind: "invoke"; normal: string; unwind: string } & Call)
  | { kind: "unreachable" }
  /** Such as `resume` or `callbr`. */
  | { kind: "unknown"; opcode: string }
);

export interface Placed {
  /** Where it is in the IR's text. */
  line: number;
  column: number;
  /** Its `!dbg`. */
  debug?: MetadataId;
  /** The calls of the user's functions that it has been inlined at, the outermost first. */
  inlinedAt?: readonly { callee: IrFunction; debug?: MetadataId }[];
  /** The outermost library function that it has been inlined from. */
  within?: IrFunction;
}

interface Operation extends Placed {
  result?: string;
  /** C's numbers for the orders of an atomic, which replace those that it names. Simplification sets them. */
  orders?: (Value | undefined)[];
}

/** `result` is the local that it defines. Its `type` is void if it defines none, and opaque if it is unknown. */
export type Instruction = (Computation | Effect) & Operation;
/** `loop` is its `!llvm.loop`. */
export type Terminator = Exit & Operation & { loop?: MetadataId };

export interface Block {
  label: string;
  instructions: Instruction[];
  terminator: Terminator;
}

export interface Parameter extends Attributes {
  name: string;
  type: Type;
}

interface Linked extends Placed {
  name: string;
  /** As written, such as "internal", "private" or "extern_weak"; "external" if none is. */
  linkage: string;
}

export interface IrFunction extends Linked {
  kind: "function";
  type: FunctionType;
  parameters: Parameter[];
  /**
   * Absent from a declaration. Parses the blocks on first use; the first is the entry. Every label, local and global
   * that they name exists. Throws `Unreadable`.
   */
  body?: () => Block[];
}

export interface Variable extends Linked {
  kind: "variable";
  /** Of what it holds. */
  type: Type;
  /** Absent if it is defined elsewhere. */
  initializer?: Value;
  constant: boolean;
  threadLocal: boolean;
  align?: number;
  section?: string;
}

export interface Alias extends Linked {
  kind: "alias";
  /** An ifunc's target is the function that chooses its address. */
  ifunc: boolean;
  target: Value;
}

export type Global = IrFunction | Variable | Alias;

export type Metadata =
  | { kind: "reference"; id: MetadataId }
  /** Such as `!DILocation(line: 3)`, whose name is "DILocation". */
  | { kind: "node"; name: string; fields: Map<string, Metadata> }
  | { kind: "tuple"; elements: Metadata[] }
  /** A string, decoded as UTF-8. */
  | { kind: "string"; text: string }
  /** Anything else, as written: a number, `null`, a tag or flags. */
  | { kind: "other"; text: string };

/** Alignments in bytes, by width in bits. */
export interface DataLayout {
  integers: Map<number, number>;
  floats: Map<number, number>;
  vectors: Map<number, number>;
  pointer: number;
  aggregate: number;
}

/** Its methods parse on first use, and throw `Unreadable`. */
export interface Module {
  /** What the text is called in messages. */
  file: string;
  sourceFile?: string;
  triple?: string;
  dataLayout: DataLayout;
  /** Of all variables, functions and aliases, in the order of the text. */
  names(): string[];
  global(name: string): Global | undefined;
  /** The functions of `llvm.global_ctors`, in the order in which they run. */
  constructors(): Value[];
  /** The functions of `llvm.global_dtors`, in the order in which they run. */
  destructors(): Value[];
  metadata(id: MetadataId): Metadata | undefined;
}
