/** What the compiler writes to standard error under `-v`. */
import { resolve } from "node:path";
import { OWN_HEADERS } from "../paths.js";

/** Its column counts bytes. */
export interface Position {
  path: string;
  line: number;
  column: number;
}

export interface Complaint {
  message: string;
  help?: string;
  /** Where it is, and then where its notes are, such as the macros that it came from. */
  positions: Position[];
}

const MESSAGE = /^(?:(.+?):(\d+):(\d+): |[^\s:]+: )?(fatal error|error|warning|note): (.*)$/;

/** Clang leaves such an operation out of the program. For a bad failure order it only takes a weaker one. */
const INVALID_ORDER = /^(?:success )?memory order argument to atomic operation is invalid/;
const INVALID_ORDER_HELP = "A load cannot release, and a store cannot acquire.";

export function complaintsIn(log: string): Complaint[] {
  const complaints: Complaint[] = [];
  let open: Complaint | undefined;
  for (const text of log.split(/\r?\n/)) {
    const [, path, line, column, level, message] = MESSAGE.exec(text) ?? [];
    if (level === undefined) continue;
    const positions = path === undefined || path.startsWith("<") ? [] : [{ path, line: +line, column: +column }];
    if (level === "note") open?.positions.push(...positions);
    else if (level === "warning" && !INVALID_ORDER.test(message)) open = undefined;
    else {
      open = { message, positions, ...(level === "warning" && { help: INVALID_ORDER_HELP }) };
      complaints.push(open);
    }
  }
  return complaints;
}

/** wmbmc's own folder is the first system folder on the search path. */
export function systemFoldersIn(log: string): string[] {
  const [, list = ""] = /^#include <\.\.\.> search starts here:\r?\n((?: .*\r?\n)*)/m.exec(log) ?? [];
  const folders = list.split(/\r?\n/).flatMap((line) => (line ? resolve(line.slice(1)) : []));
  return folders.slice(Math.max(0, folders.indexOf(OWN_HEADERS)));
}

export function versionIn(log: string): string | undefined {
  return /^.*\bclang version .*/m.exec(log)?.[0];
}
