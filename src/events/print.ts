import { literalText, siteText } from "../core/index.js";
import { type Term, TRUE, termPrinter } from "../terms/index.js";
import type { Event, EventStructure } from "./structure.js";
import { type Atom, isAddress, isPattern, isWordSort, type Value } from "./value.js";

/** A listing for people: each thread's events with their guards, then the terms that they name. */
export function printStructure(structure: EventStructure): string {
  const { name, definitions } = termPrinter();
  const condition = (when: Term): string => (when === TRUE ? "" : ` if ${name(when)}`);
  const valueText = (value: Value): string =>
    value
      .map(
        ({ atom, when, word }) => `${[atomText(atom), word && name(word)].filter(Boolean).join(" ")}${condition(when)}`,
      )
      .join(" | ");

  function eventLine(event: Event): string {
    const block = event.cell?.block ?? event.block;
    const parts = [
      `e${event.id}`,
      event.why ?? event.kind,
      event.order,
      block && `${JSON.stringify(block.name)}#${block.id}${event.cell ? `[${JSON.stringify(event.cell.key)}]` : ""}`,
      event.other === undefined ? undefined : `thread ${event.other}`,
      event.read && `reads (${valueText(event.read)})`,
      event.written && `writes (${valueText(event.written)})${condition(event.writes ?? TRUE)}`,
      event.guard === TRUE ? undefined : `when ${name(event.guard)}`,
      `at ${siteText(event.site)}`,
    ];
    return `  ${parts.filter(Boolean).join(" ")}`;
  }

  const threads = structure.threads.flatMap((thread, index) => [`thread ${index}`, ...thread.events.map(eventLine)]);
  return `${[...threads, "terms", ...definitions.map((line) => `  ${line}`)].join("\n")}\n`;
}

function atomText(atom: Atom): string {
  if (isAddress(atom)) return `&${atom.block.id}+${atom.offset}${atom.tag ? `:${atom.tag}` : ""}`;
  if (isWordSort(atom)) return "";
  if (isPattern(atom)) {
    const parts = atom.parts.map(({ at, bits, from, address }) => `${atomText(address)}[${from}+${bits}] at ${at}`);
    return `{${[`poison ${atom.poison.toString(16)}`, `opaque ${atom.opaque.toString(16)}`, ...parts].join(", ")}}`;
  }
  return typeof atom === "symbol" ? String(atom.description) : literalText(atom);
}
