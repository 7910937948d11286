import type { Fn, FnId } from "../../core/index.js";
import { isIntrinsic } from "./builtins/intrinsics.js";
import type { ts } from "./compiler.js";
import type { OrderSites } from "./orders/sites.js";
import { Names } from "./project/names.js";
import type { Project } from "./project/project.js";
import type { Script } from "./project/scripts.js";
import type { Region } from "./regions.js";
import { Usage, type Variable } from "./usage.js";

/** What the lowering of one program shares among its functions. */
export class Lowering {
  readonly checker: ts.TypeChecker;
  readonly names: Names;
  readonly usage: Usage;
  readonly functions: Fn[] = [];
  /** The built-in functions that are used as values, by name. Each is one closure, in a global of that name. */
  readonly builtinValues = new Map<string, FnId>();
  /** The functions that define classes. Defining a class has no effect, so an unreached one can be left out. */
  readonly classDefinitions = new Map<Region, Fn>();
  /** The numbers that the program writes and that are no 32-bit integers. */
  readonly doubles = new Set<number>();
  /** The classes and members of which the runtime asks whether the program names them. */
  readonly askedNames = new Set<string>();
  /** For a class whose parent is known only as a value, the variable that holds it. */
  readonly parents = new Map<ts.Node, Variable>();
  /** For a class with `#private` members, the variable that holds it. */
  readonly classValues = new Map<ts.Node, Variable>();
  /** The names that ES modules take from each CommonJS module. */
  readonly importedNames = new Map<Script, Set<string>>();
  /** Whether the program may name `Object.freeze`. */
  readonly mayFreeze: boolean;
  /** Whether a call may give a `THROWN` record. */
  readonly unwinds: boolean;
  orders?: OrderSites;
  private readonly globals = new Map<Variable | string, number>();
  private readonly privateKeys = new Map<string, ts.Node[]>();

  constructor(
    readonly project: Project,
    readonly params: ReadonlyMap<string, string>,
  ) {
    this.checker = project.checker;
    this.mayFreeze = project.files.some(({ text }) => /\bObject\b/.test(text) && /\bfreeze\b/.test(text));
    this.unwinds = project.features.catches || project.scripts.byPath.size > 0;
    this.names = new Names(project, isIntrinsic);
    this.usage = new Usage(this.names);
    for (const file of project.files) {
      this.usage.scan(file);
      this.usage.noteForms(file);
    }
    this.usage.findEarlyUses();
    for (const file of [project.prelude, project.runtime]) if (file) this.usage.scan(file);
  }

  globalOf(binding: Variable | string): number {
    const global = this.globals.get(binding) ?? this.globals.size;
    this.globals.set(binding, global);
    return global;
  }

  /** Whether any code so far uses this top-level declaration. */
  isNamed(declaration: ts.Node): boolean {
    return this.globals.has(this.usage.variableOf(declaration));
  }

  /** Two classes' `#name` are different members: the later ones are "#name/2" and so on. */
  privateKey(name: string, owner: ts.Node): string {
    const owners = this.privateKeys.get(name) ?? [];
    this.privateKeys.set(name, owners);
    if (!owners.includes(owner)) owners.push(owner);
    return owners[0] === owner ? name : `${name}/${owners.indexOf(owner) + 1}`;
  }
}
