/** A harness and the sources that are linked with it, each compiled with its own flags. */
import { resolve } from "node:path";
import type { LowerOptions } from "../../frontend.js";
import { isForClang } from "../../languages.js";
import { LinkedModule, type Unit, Unreadable } from "../parse/index.js";
import { MAX_SOURCE_BYTES, readBytes, readText } from "../texts.js";
import { CompileCommands } from "./compile-commands.js";
import { type Compiled, compileC } from "./index.js";

/** What a module that clang has made is called. The user has no such file. */
export const COMPILED = "(compiled)";

export interface Built extends Pick<Compiled, "errors" | "blamed" | "systemFolders" | "files"> {
  /** The harness's is the first. Absent if there are errors. */
  units?: Unit[];
}

export function unitOf(ir: Buffer): Unit {
  return { file: COMPILED, text: ir.toString("latin1") };
}

export function linked(units: Unit[]): LinkedModule {
  const module = new LinkedModule(units);
  module.refuseAssembly();
  return module;
}

export class Project {
  readonly files: string[];
  private readonly commands?: CompileCommands;
  private readonly changed: [string, string][];

  /** `sources` replace what files hold. Throws `Unreadable`. */
  constructor(
    harness: string,
    private readonly defines: string[],
    private readonly options: LowerOptions,
    sources: Record<string, string>,
  ) {
    const { link = [], compileCommands } = options;
    const all = [harness, ...link];
    this.files = all.filter((file, at) => all.findIndex((other) => resolve(other) === resolve(file)) === at);
    for (const file of this.files) {
      if (file !== harness && !isForClang(file))
        throw new Unreadable({ file, message: `Cannot link ${file}: it is no C or C++ source.` });
      const bytes = Object.hasOwn(sources, file) ? undefined : readBytes(file, MAX_SOURCE_BYTES);
      if (bytes && !Buffer.isBuffer(bytes)) throw new Unreadable(bytes);
    }
    this.commands = compileCommands === undefined ? undefined : new CompileCommands(compileCommands);
    // A file that is not UTF-8 would not survive decoding, so the compiler reads for itself what has not changed.
    this.changed = Object.entries(sources).filter(([name, text]) => text !== readText(name));
  }

  /** With `texts` in place of their files. It stops at the first source that has errors. */
  compile(texts: Record<string, string> = {}, prelude?: string): Built {
    const { defines, options } = this;
    const replaced = new Map([...this.changed, ...Object.entries(texts)]);
    const all: Compiled[] = [];
    for (const file of this.files) {
      const [{ includes, compilerFlags: flags }, buildFlags] = [options, this.commands?.flagsFor(file)];
      all.push(compileC(file, { defines, includes, buildFlags, flags, replaced, prelude }));
      if (!all.at(-1)?.ir) break;
    }
    const { ir, errors, blamed } = all[all.length - 1];
    return {
      units: ir && all.map((each) => unitOf(each.ir as Buffer)),
      errors,
      blamed,
      systemFolders: [...new Set(all.flatMap((each) => each.systemFolders))],
      files: [...new Set(all.flatMap((each) => each.files))],
    };
  }
}
