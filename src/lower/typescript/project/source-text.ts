/** From a file's bytes to its syntax tree, within the limits on size and nesting. */
import type { Diagnostic, Site } from "../../../core/index.js";
import { bytesOf, kindOf } from "../../../files/index.js";
import { ts } from "../compiler.js";

export const MAX_FILE_BYTES = 4 * 1024 * 1024;
export const MAX_NESTING = 500;

export function readSource(path: string, shown: string): string | Diagnostic {
  const problem = (why: string): Diagnostic => ({ file: shown, message: `Cannot read ${shown}: ${why}.` });
  try {
    if (kindOf(path) === "folder") return problem("it is a folder");
    const bytes = bytesOf(path, MAX_FILE_BYTES);
    if (!bytes) {
      return { ...problem(`it is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB`), help: "Split it into modules." };
    }
    const text = decode(bytes);
    return text.includes("\0") ? problem("it is not text in UTF-8 or UTF-16") : text;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return problem(code === "ENOENT" ? "there is no such file" : code === "EACCES" ? "permission is denied" : message);
  }
}

/** Without a byte-order mark, UTF-16 shows in the zero byte of its first character. The mark is dropped. */
export function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    return new TextDecoder("utf-16le").decode(Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16());
  }
  return new TextDecoder().decode(bytes);
}

export function parse(path: string, text: string): ts.SourceFile {
  const options: ts.CreateSourceFileOptions = {
    languageVersion: ts.ScriptTarget.ES2023,
    jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
    // A file without imports or exports is a module too, so that its names do not clash with global ones.
    setExternalModuleIndicator: path.endsWith(".d.ts")
      ? undefined
      : (file) => Object.assign(file, { externalModuleIndicator: true }),
  };
  return ts.createSourceFile(path, text, options, false, ts.ScriptKind.TS);
}

export function parseWithinLimits(path: string, text: string, shown: string): ts.SourceFile | Diagnostic {
  try {
    const file = parse(path, text);
    const node = firstTooDeep(file);
    return node ? tooDeep(shown, siteAt(file, shown, node.getStart(file), 1)) : file;
  } catch (error) {
    if (!isStackOverflow(error)) throw error;
    // Only a parse that ends clears the parser's state.
    parse(path, "");
    const lines = ts.createSourceMapSource(path, text);
    const { line, character } = lines.getLineAndCharacterOfPosition(firstBracketTooDeep(text));
    return tooDeep(shown, { file: shown, line: line + 1, column: character + 1, length: 1 });
  }
}

function firstTooDeep(file: ts.SourceFile): ts.Node | undefined {
  const within = (node: ts.Node, depth: number): ts.Node | undefined =>
    depth > MAX_NESTING ? node : ts.forEachChild(node, (child) => within(child, depth + 1));
  return within(file, 0);
}

function firstBracketTooDeep(text: string): number {
  let depth = 0;
  for (const bracket of text.matchAll(/[()[\]{}]/g)) {
    depth += "([{".includes(bracket[0]) ? 1 : -1;
    if (depth > MAX_NESTING) return bracket.index;
  }
  return 0;
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes("call stack");
}

export function tooDeep(file: string, site?: Site): Diagnostic {
  return {
    file,
    site,
    message: `The code is nested too deeply: the limit is ${MAX_NESTING} levels.`,
    help: "Give inner parts names of their own, as constants or functions.",
  };
}

export function siteAt(file: ts.SourceFile, shown: string, start: number, length: number): Site {
  const { line, character } = file.getLineAndCharacterOfPosition(start);
  const restOfLine = file.getLineEndOfPosition(start) - start;
  return { file: shown, line: line + 1, column: character + 1, length: Math.max(1, Math.min(length, restOfLine)) };
}
