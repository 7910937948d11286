/** A finding that the user knows of and has judged, such as a race that is made on purpose. */
import type { Site } from "./site.js";
import type { ViolationKind } from "./vocabulary.js";

export interface Acceptance {
  kind: ViolationKind;
  /** The finding has each of these among its sites. */
  places: Place[];
  reason: string;
}

export interface Place {
  file: string;
  /** `file` is only the end of a path, as for a dependency in a package manager's folder. */
  isSuffix: boolean;
  line: number;
  column?: number;
}

export function accepts({ kind, places }: Acceptance, found: string, sites: readonly Site[]): boolean {
  const isAt = ({ file, isSuffix, line, column }: Place, site: Site): boolean =>
    site.line === line &&
    (column ?? site.column) === site.column &&
    (site.file === file || (isSuffix && site.file.endsWith(`/${file}`)));
  return kind === found && places.every((place) => sites.some((site) => isAt(place, site)));
}

export function placeText({ file, line, column }: Place): string {
  return [file, line, ...(column === undefined ? [] : [column])].join(":");
}
