import { join } from "node:path";
import { Args, Command } from "@oclif/core";
import { MANIFEST } from "../../lower/index.js";
import { type ExitStatus, joinLines, printable } from "../../report/index.js";
import { CONFIG_FILE, packagePath, readText, statOf, writeWhole } from "../../suite/index.js";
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
    "Beside a Cargo.toml, they are for Rust. A file that is already there is left as it is.";
  static override args = { folder: Args.string({ description: "The project.", default: ".", ignoreStdin: true }) };

  async run(): Promise<ExitStatus> {
    const { args } = await this.parse(Init);
    for (const [name, template] of Object.entries(templatesFor(args.folder))) {
      const file = join(args.folder, name);
      const exists = statOf(file) !== undefined;
      if (!exists)
        writeWhole(file, readText(packagePath(`assets/init/${template}`)).replaceAll("%VERSION%", this.config.version));
      print(joinLines([`${exists ? "Kept" : "Wrote"} ${printable(file)}`]));
    }
    print("Now run: wmbmc prove\n");
    return 0;
  }
}
