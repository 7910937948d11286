/** Metadata nodes, which hold the debug info. */
import type { Metadata } from "./syntax.js";
import { type Tokens, utf8 } from "./tokens.js";

export function readMetadata(tokens: Tokens): Metadata {
  tokens.accept("distinct");
  if (tokens.accept("!")) {
    tokens.expect("{");
    return { kind: "tuple", elements: tokens.list("}", () => readMetadata(tokens)) };
  }
  const { kind, text } = tokens.next;
  if (kind === "string") return { kind, text: utf8(tokens.take().text) };
  if (kind !== "metadata") {
    const words: string[] = [];
    for (; !tokens.at(",", ")", "}"); tokens.skip()) words.push(tokens.next.text);
    return { kind: "other", text: words.join(" ") };
  }
  tokens.take();
  if (/^\d+$/.test(text)) return { kind: "reference", id: tokens.metadataId(text) };
  tokens.expect("(");
  const field = (): [string, Metadata] => [
    tokens.next.kind === "label" ? tokens.take().text : "",
    readMetadata(tokens),
  ];
  return { kind: "node", name: text, fields: new Map(tokens.list(")", field)) };
}
