/** Edits of source text that keep its comments, its indentation and its line ends. */

export interface Edit {
  start: number;
  end: number;
  text: string;
}

export function insertion(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

/** The edits must not overlap, but for white space. */
export function edited(text: string, edits: Edit[]): string {
  let [result, done] = ["", 0];
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += text.slice(done, Math.max(done, edit.start)) + edit.text;
    done = Math.max(done, edit.end);
  }
  return result + text.slice(done);
}

/** The text between a position and the start of its line, and its end, and what ends the line. */
function lineAround(text: string, start: number, end = start): { before: string; after: string; newline: string } {
  const lineStart =
    start === 0 ? 0 : Math.max(text.lastIndexOf("\n", start - 1), text.lastIndexOf("\r", start - 1)) + 1;
  const [, after, newline] = /^([^\r\n]*)(\r\n|\r|\n|)/.exec(text.slice(end)) as string[];
  return { before: text.slice(lineStart, start), after, newline };
}

export function newlineAt(text: string, at: number): string {
  return lineAround(text, at).newline || (/\r\n|\r|\n/.exec(text)?.[0] ?? "\n");
}

/** What sets an item apart from one at `start`: a new line of the same indentation if that one has its own. */
export function separatorAt(text: string, start: number): string {
  const { before } = lineAround(text, start);
  return before.trim() === "" ? newlineAt(text, start) + before : " ";
}

/** Takes the whole line if nothing else is on it. */
export function deletion(text: string, start: number, end: number): Edit {
  const { before, after, newline } = lineAround(text, start, end);
  const [lead, trail] = [before.length - before.trimEnd().length, after.length - after.trimStart().length];
  if (after.trim() !== "") return { start, end: end + trail, text: "" };
  return { start: start - lead, end: end + trail + (before.trim() === "" ? newline.length : 0), text: "" };
}

/** Puts `item` before the one at `start`, and before the line comments that introduce that one. */
export function insertionBefore(text: string, start: number, item: string): Edit {
  const separator = separatorAt(text, start);
  const { before } = lineAround(text, start);
  const comments = separator === " " ? "" : commentLinesBefore(text, start - before.length);
  return insertion(start - comments.length, item + separator);
}

function commentLinesBefore(text: string, lineStart: number): string {
  let start = lineStart;
  for (;;) {
    const end = start - (text.startsWith("\r\n", start - 2) ? 2 : 1);
    const line = end > 0 ? lineAround(text, end).before : "";
    if (!line.trimStart().startsWith("//")) return text.slice(start, lineStart);
    start = end - line.length;
  }
}

/** Puts `item` after the one from `start` to `end`, and after the comment that ends its line. */
export function insertionAfter(text: string, start: number, end: number, item: string): Edit {
  const { after } = lineAround(text, end);
  const separator = /^\s*(\/\/|$)/.test(after) ? separatorAt(text, start) : " ";
  return insertion(separator === " " ? end : end + after.length, separator + item);
}
