/** Rust moves an atomic by copying its bytes. An annotation stays with the old cell, where it would check nothing. */
import { siteText } from "../../core/index.js";
import { type Event, precedes } from "../../events/index.js";
import type { Round } from "../round.js";

/** A plain read may also be `into_inner` or `get_mut`, so it counts as a move only before any use of the atomic. */
export function refuseMove({ structure, viewpoints }: Round, at: Event): void {
  const later = structure.events.filter((event) => event.cell === at.cell && !precedes(event, at));
  const uses = later.filter(({ order, operation }) => order || operation === "endAtomic");
  const move = later.find(
    (event) => event.kind === "read" && !event.order && uses.every((use) => precedes(event, use)),
  );
  if (!move) return;
  viewpoints.refusal ??= {
    site: at.site,
    message: `This atomic is moved at ${siteText(move.site)}, and its annotation stays behind.`,
    help: "Annotate it once it is in its Arc, Box, static or last variable.",
  };
}
