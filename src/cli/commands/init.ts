import { join } from "node:path";
import { CLANG_EXTENSIONS, MANIFEST } from "../../lower/index.js";
import { type ExitStatus, joinLines, printable } from "../../report/index.js";
import { CONFIG_FILE, matchFiles, packagePath, readText, statOf, VERSION, writeWhole } from "../../suite/index.js";
import { Args, Command } from "../oclif.js";
import { print } from "../terminal.js";

/** Each file that is written, and its template in `assets/init`. */
const TEMPLATES = {
  [CONFIG_FILE]: "config.json",
  "proofs/mailbox.ts": "mailbox.ts",
  ".github/workflows/wmbmc.yml": "workflow.yml",
};

const RUST_TEMPLATES = {
  [CONFIG_FILE]: "rust/config.json",
  "tests/wmbmc.rs": "rust/wmbmc.rs",
  ".github/workflows/wmbmc.yml": "rust/workflow.yml",
};

/** The file that tells a build system of C and C++, and what makes it write `build/compile_commands.json`. */
const BUILD_SYSTEMS = {
  "CMakeLists.txt": "cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
  "meson.build": "meson setup build",
};
const DATABASES = ["build/compile_commands.json", "compile_commands.json"];

interface Setup {
  templates: Record<string, string>;
  /** What replaces each `%NAME%`. A line whose name has no value is left out. */
  values?: Record<string, string | undefined>;
  hint?: string;
}

function setupForClang(folder: string): Setup | undefined {
  const has = (name: string): boolean => statOf(join(folder, name)) !== undefined;
  const [configure, database] = [Object.entries(BUILD_SYSTEMS).find(([name]) => has(name))?.[1], DATABASES.find(has)];
  if ((!configure && !database) || has(MANIFEST) || has("tsconfig.json")) return undefined;
  // CMake's folder has sources of its own, in both languages.
  const sources = matchFiles(folder, [...CLANG_EXTENSIONS, ".hpp"]).files.filter(
    (file) => !file.includes("CMakeFiles"),
  );
  const extension = sources.length > 0 && sources.every((file) => file.endsWith(".c")) ? "c" : "cpp";
  return {
    templates: {
      [CONFIG_FILE]: "clang/config.json",
      [`proofs/mailbox.${extension}`]: `clang/mailbox.${extension}`,
      ".github/workflows/wmbmc.yml": "clang/workflow.yml",
    },
    values: { EXTENSION: extension, CONFIGURE: configure, DATABASE: database },
    hint: database
      ? undefined
      : `For your build's flags, run ${configure} and add "compileCommands": "build" to the config.`,
  };
}

function filled(template: string, values: Record<string, string | undefined>): string {
  const lines = readText(packagePath(`assets/init/${template}`)).split("\n");
  return lines
    .filter((line) => [...line.matchAll(/%([A-Z]+)%/g)].every(([, name]) => values[name] !== undefined))
    .map((line) => line.replace(/%([A-Z]+)%/g, (_, name) => values[name] as string))
    .join("\n");
}

/** A workspace with no package of its own has no tests, so there the harness is a file by itself. */
function templatesFor(folder: string): Record<string, string> {
  const manifest = join(folder, MANIFEST);
  if (!statOf(manifest)?.isFile()) return TEMPLATES;
  const hasPackage = /^\s*(?:\[\s*package\s*[\].]|package\s*[.=])/m.test(readText(manifest));
  return hasPackage ? RUST_TEMPLATES : { ...RUST_TEMPLATES, [CONFIG_FILE]: "rust/workspace.json" };
}

export default class Init extends Command {
  static override summary = "Write a config, a first harness and a GitHub Actions workflow.";
  static override description =
    "Beside a Cargo.toml, they are for Rust; beside a CMakeLists.txt, meson.build or compile_commands.json, for C or C++. A file that is already there is left as it is.";
  static override args = { folder: Args.string({ description: "The project.", default: ".", ignoreStdin: true }) };

  async run(): Promise<ExitStatus> {
    const { args } = await this.parse(Init);
    const { templates, values, hint }: Setup = setupForClang(args.folder) ?? { templates: templatesFor(args.folder) };
    for (const [name, template] of Object.entries(templates)) {
      const file = join(args.folder, name);
      const exists = statOf(file) !== undefined;
      if (!exists) writeWhole(file, filled(template, { ...values, VERSION }));
      print(joinLines([`${exists ? "Kept" : "Wrote"} ${printable(file)}`]));
    }
    if (hint) print(joinLines([hint]));
    print("Now run: wmbmc prove\n");
    return 0;
  }
}
