import type { Module } from "./syntax.js";
import { Unreadable } from "./unreadable.js";

/** `file` names the text in messages. Throws `Unreadable`. */
export function parseModule(_text: string | Buffer, file: string): Module {
  throw new Unreadable({ message: "LLVM IR cannot be read yet.", file });
}
