/** A finding that the user knows of and has judged, such as a race that is made on purpose. */
import type { Site } from "./site.js";
import type { ViolationKind } from "./vocabulary.js";

export interface Acceptance {
  kind: ViolationKind;
  /** Each is another of the finding's sites, so a line that is named twice is both sides of a race. */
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
  const areAmong = ([place, ...others]: Place[], left: readonly Site[]): boolean =>
    !place || left.some((site, at) => isAt(place, site) && areAmong(others, left.toSpliced(at, 1)));
  return kind === found && areAmong(places, sites);
}

export function placeText({ file, line, column }: Place): string {
  return [file, line, ...(column === undefined ? [] : [column])].join(":");
}
