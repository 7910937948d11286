// What the scripts on C share: their flags, wmbmc under a time limit, other programs, and files for reproduction.
import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const LONGEST_DETAIL = 400;

export function refuse(message) {
  console.error(message);
  process.exit(2);
}

/** `numbers` are the numeric flags with their defaults. `operand` names the one positional argument, if there is one. */
export function readSettings({ numbers, options, operand }) {
  const defaults = { seed: 1, from: 0, jobs: 1, seconds: 30, ...numbers };
  const { values, positionals } = parseArgs({
    allowPositionals: operand !== undefined,
    options: {
      ...Object.fromEntries(Object.keys(defaults).map((name) => [name, { type: "string" }])),
      build: { type: "string", default: ROOT },
      ...options,
    },
  });
  if (operand && positionals.length !== 1) refuse(`Name one ${operand}.`);
  const settings = { ...values, build: resolve(values.build), operand: positionals[0] };
  for (const [name, fallback] of Object.entries(defaults)) {
    const least = name === "seed" || name === "from" ? 0 : 1;
    settings[name] = Number(values[name] ?? fallback);
    if (!(settings[name] >= least)) refuse(`--${name} takes a number from ${least}.`);
  }
  return settings;
}

/** The one that wmbmc would choose. */
export function defaultClang() {
  if (process.env.WMBMC_CLANG) return process.env.WMBMC_CLANG;
  const names = process.env.PATH.split(delimiter).flatMap((folder) => (existsSync(folder) ? readdirSync(folder) : []));
  if (names.includes("clang")) return "clang";
  const versions = names.flatMap((name) => /^clang-(\d+)$/.exec(name)?.[1] ?? []);
  return versions.length > 0 ? `clang-${Math.max(...versions)}` : refuse("There is no clang on the path.");
}

/** Gives a function that proves a file. Its verdict may also be `refused`, `error`, `timed-out`, `crashed` or `threw`. */
export async function startProver({ build, jobs, seconds }, clang) {
  const { Pool } = await import(pathToFileURL(join(build, "dist/pool/index.js")));
  const query = new URLSearchParams({ build, ...(clang && { clang }) });
  const pool = new Pool(jobs, new URL(`tasks.js?${query}`, import.meta.url));
  return async (file, lowerOptions, options) => {
    const ending = await pool.run("prove", [file, lowerOptions, { ...options, seconds }], { seconds });
    const answer = ending.value ?? { verdict: ending.kind, detail: ending.reason ?? ending.error };
    return { ...answer, seconds: ending.seconds };
  };
}

/** An answer on one line. */
export function describe({ verdict, complete, kind, detail, seconds }) {
  const words = [verdict, verdict === "safe" && complete === false && "(incomplete)", kind && `(${kind})`];
  const why = detail ? `: ${detail.replace(/\s+/g, " ").trim().slice(0, LONGEST_DETAIL)}` : "";
  return `${words.filter(Boolean).join(" ")}${why}${seconds === undefined ? "" : ` [${seconds.toFixed(1)} s]`}`;
}

/** `status` is an exit status, or the name of a signal or of the system's error. */
export function run(command, args, seconds) {
  return new Promise((done) => {
    execFile(command, args, { timeout: seconds * 1000, maxBuffer: 2 ** 26 }, (error, stdout, stderr) => {
      if (error?.code === "ENOENT" || error?.code === "EACCES") refuse(`Cannot run ${command}.`);
      done({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr });
    });
  });
}

export async function inParallel(items, jobs, work) {
  const queue = items.entries();
  const worker = async () => {
    for (const [position, item] of queue) await work(item, position);
  };
  await Promise.all(Array.from({ length: jobs }, worker));
}

/** A temporary folder. At the end only the files that were kept remain. */
export class Scratch {
  #kept = new Set();

  constructor(name) {
    this.folder = mkdtempSync(join(tmpdir(), `wmbmc-${name}-`));
    process.on("SIGINT", () => process.exit(130));
    process.on("exit", () => {
      for (const file of readdirSync(this.folder)) this.drop(join(this.folder, file));
      if (this.#kept.size === 0) rmSync(this.folder, { recursive: true });
    });
  }

  write(name, text) {
    const file = join(this.folder, name);
    writeFileSync(file, text);
    return file;
  }

  keep(file) {
    this.#kept.add(file);
    return file;
  }

  drop(file) {
    if (!this.#kept.has(file)) rmSync(file, { force: true });
  }
}

/** Indents C that has a statement or a brace on each line. */
export function indented(text) {
  let depth = 0;
  const lines = text.split("\n").map((line) => line.trim());
  const indent = (line) => {
    if (line.startsWith("}")) depth--;
    const result = "  ".repeat(depth) + line;
    if (line.endsWith("{")) depth++;
    return result;
  };
  return lines.filter(Boolean).map(indent).join("\n");
}
