/** Standard output and error. A terminal gets colour and a line of progress; a pipe gets neither. */
import { fstatSync, writeFileSync } from "node:fs";
import {
  ansiColour,
  noColour,
  type Paint,
  type Problem,
  printable,
  problemsText,
  type Sources,
} from "../report/index.js";
import { readText } from "../suite/index.js";

const ERASE_LINE = "\r\x1b[2K";
let progressShown = false;

function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && process.env.TERM !== "dumb";
}

export function paintFor(stream: NodeJS.WriteStream): Paint {
  const { FORCE_COLOR, NO_COLOR } = process.env;
  const coloured = FORCE_COLOR ? !["0", "false"].includes(FORCE_COLOR) : !NO_COLOR && isTerminal(stream);
  return coloured ? ansiColour : noColour;
}

/** Replaces the line of progress. Whatever is printed next erases it. */
export function showProgress(text: string): void {
  if (!isTerminal(process.stderr)) return;
  const fitting = printable(text).slice(0, (process.stderr.columns || 80) - 1);
  process.stderr.write(ERASE_LINE + paintFor(process.stderr)("dim", fitting));
  progressShown = true;
}

/** Undefined if nobody would see it. */
export function progressIfShown(): ((text: string) => void) | undefined {
  return isTerminal(process.stderr) ? showProgress : undefined;
}

export function print(text: string, stream: NodeJS.WriteStream = process.stdout): void {
  if (progressShown) process.stderr.write(ERASE_LINE);
  progressShown = false;
  if (stream === process.stdout && fstatSync(process.stdout.fd).isFile()) printToFile(text);
  else stream.write(text);
}

/** Node's own stream takes it for success when a disk that fills up accepts only a part. */
function printToFile(text: string): void {
  try {
    writeFileSync(process.stdout.fd, text);
  } catch (error) {
    process.stdout.emit("error", error);
  }
}

/** Something to know that is no part of the report. */
export function remark(text: string): void {
  print(`${paintFor(process.stderr)("dim", text)}\n`, process.stderr);
}

export function showProblems(problems: Problem[], known: Sources = {}): void {
  const sources = { ...known };
  for (const { site } of problems) {
    try {
      if (site) sources[site.file] ??= readText(site.file);
    } catch {
      // The message stands without its source line.
    }
  }
  print(problemsText({ paint: paintFor(process.stderr), sources }, problems), process.stderr);
}
