/** The text of the user's files, for reports. */
import { type Diagnostic, remembered, type Site } from "../../core/index.js";
import { bytesOf, kindOf } from "../../files/index.js";

export const MAX_SOURCE_BYTES = 16 * 2 ** 20;

/** Only a regular file is read: a pipe or a device might never end. */
export function readBytes(file: string, most: number): Buffer | Diagnostic {
  const problem = (why: string): Diagnostic => ({ file, message: `Cannot read ${file}: ${why}.` });
  const kind = kindOf(file);
  if (kind !== "file") return problem(kind === "missing" ? "there is no such file" : "it is not a regular file");
  try {
    return bytesOf(file, most) ?? problem(`it is larger than ${most / 2 ** 20} MiB`);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return problem(code === "EACCES" ? "permission is denied" : message);
  }
}

export function readText(file: string): string | undefined {
  const bytes = readBytes(file, MAX_SOURCE_BYTES);
  return Buffer.isBuffer(bytes) ? new TextDecoder().decode(bytes) : undefined;
}

/** Reads a file into `sources`, unless it is there. */
export function load(sources: Record<string, string>, file: string): string | undefined {
  if (Object.hasOwn(sources, file)) return sources[file];
  const text = readText(file);
  if (text !== undefined) sources[file] = text;
  return text;
}

export const LINE_END = /\r\n|[\r\n]/;

/** Makes sites of the compiler's positions, whose columns count bytes. */
export class Positions {
  private readonly lines = new Map<string, string[]>();

  constructor(private readonly textOf: (file: string) => string | undefined = () => undefined) {}

  /** It underlines the word or operator that starts there. */
  at(file: string, line: number, byteColumn: number): Site {
    const text = this.lineOf(file, line);
    const before = Buffer.from(text.slice(0, byteColumn)).toString("utf8", 0, byteColumn - 1);
    if (text.length <= before.length) return { file, line, column: byteColumn };
    const token = /^(?:\w+|\+\+|--|(?:<<|>>|[-+*/%&|^<>=!])=?)/.exec(text.slice(before.length, before.length + 80));
    return { file, line, column: before.length + 1, ...(token && { length: token[0].length }) };
  }

  /** A declaration has only a line, so its name is looked for there. */
  ofName(file: string, line: number, name: string): Site {
    const words = this.lineOf(file, line)
      .slice(0, 1000)
      .matchAll(/[\p{L}\w$]+/gu);
    const found = [...words].find(([word]) => word === name);
    return found ? { file, line, column: found.index + 1, length: name.length } : { file, line, column: 1 };
  }

  private lineOf(file: string, line: number): string {
    return remembered(this.lines, file, () => this.textOf(file)?.split(LINE_END) ?? [])[line - 1] ?? "";
  }
}
