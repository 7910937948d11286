/** The config's `accept`, from its text to the names that sites have. */
import { normalize, relative, resolve } from "node:path";
import type { Acceptance, Place } from "../core/index.js";
import { statOf } from "./disk.js";
import { identityOf } from "./find.js";

export type WrittenAcceptance = Omit<Acceptance, "places"> & { site: string | string[] };

/** A file that exists is meant exactly, so that `src/lib.rs` is not that of every dependency too. */
export function readAcceptance(
  { kind, site, reason }: WrittenAcceptance,
  beside: (path: string) => string,
): Acceptance {
  const placeOf = (text: string): Place => {
    const [, path, line, column] = /^(.+?):(\d+)(?::(\d+))?$/s.exec(text) as string[];
    const isSuffix = !statOf(beside(path));
    const file = normalize(isSuffix ? path : beside(path));
    return { file, isSuffix, line: Number(line), column: column === undefined ? undefined : Number(column) };
  };
  return { kind, reason, places: [site].flat().map(placeOf) };
}

/** Sites name a file as the command line has, or else relative to the working folder if it is inside that. */
export function withNamesOf(named: string[], acceptance: Acceptance): Acceptance {
  const nameOf = (file: string): string =>
    named.find((name) => identityOf(name) === identityOf(file)) ??
    (relative(".", file).startsWith("../") ? resolve(file) : relative(".", file));
  const places = acceptance.places.map((place) => (place.isSuffix ? place : { ...place, file: nameOf(place.file) }));
  return { ...acceptance, places };
}
