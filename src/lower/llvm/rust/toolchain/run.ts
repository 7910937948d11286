/** Runs rustc or cargo, and reads their messages. */
import { spawnSync } from "node:child_process";
import type { Diagnostic, Site } from "../../../../core/index.js";

/** Why there is no IR. */
export class BuildFailure extends Error {
  readonly errors: Diagnostic[];

  constructor(...errors: Diagnostic[]) {
    super(errors[0].message);
    this.errors = errors;
  }
}

export interface Ran {
  succeeded: boolean;
  output: string;
  log: string;
}

interface Circumstances {
  cwd: string;
  env?: Record<string, string>;
  /** A terminal sees what the program says of its progress. */
  showsProgress?: boolean;
}

export function run(program: string, args: string[], { cwd, env, showsProgress }: Circumstances): Ran {
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", showsProgress ? "inherit" : "pipe"],
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (!error) return { succeeded: status === 0, output: stdout, log: stderr ?? "" };
  const { code } = error as NodeJS.ErrnoException;
  const why = code === "ENOENT" ? "there is no such program" : code === "EACCES" ? "permission is denied" : code;
  throw new BuildFailure({
    message: `Cannot run ${program}: ${why}.`,
    help: "Install Rust with rustup, or set RUSTC to the compiler's path.",
  });
}

export function failureOf(program: string, { log }: Ran): BuildFailure {
  const lines = log.trim().split("\n");
  const first = lines.findIndex((line) => line.startsWith("error"));
  const shown = (first < 0 ? lines.slice(-5) : lines.slice(first, first + 20)).map((line) => line.slice(0, 200));
  return new BuildFailure({ message: [`${program} has failed.`, ...shown].join("\n").trim() });
}

export function jsonLines<T>(text: string): T[] {
  return text.split("\n").flatMap((line) => {
    try {
      return line.startsWith("{") ? [JSON.parse(line) as T] : [];
    } catch {
      // A build script or a macro may print anything.
      return [];
    }
  });
}

interface Span {
  file_name: string;
  line_start: number;
  line_end: number;
  column_start: number;
  column_end: number;
  is_primary: boolean;
  label: string | null;
  expansion: { span: Span } | null;
}

/** One of rustc's, in JSON. */
export interface Message {
  level: string;
  message: string;
  code: { code: string } | null;
  spans: Span[];
}

export function errorsIn(messages: Message[], shown: (path: string) => string): Diagnostic[] {
  const isError = ({ level, message }: Message): boolean =>
    level?.startsWith("error") && !message.startsWith("aborting due to");
  return messages.filter(isError).map(({ message, spans }) => {
    const primary = spans.find((span) => span.is_primary);
    let span = primary;
    while (span?.expansion && /^\/rustc\/|\/rustlib\/|^</.test(span.file_name)) span = span.expansion.span;
    const site: Site | undefined = span && {
      file: shown(span.file_name),
      line: span.line_start,
      column: span.column_start,
      length: span.line_end === span.line_start ? span.column_end - span.column_start : undefined,
    };
    return { file: site?.file, site, message, help: primary?.label ?? undefined };
  });
}
