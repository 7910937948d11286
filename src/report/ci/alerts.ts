/** What a code review should be shown, line by line. */
import { type Site, siteText } from "../../core/index.js";
import type { Violation } from "../../verify/index.js";
import { type Check, checkTitle, expectedKind, isRefused, type Run, standingOf, verdictText } from "../run.js";
import type { Repository } from "./repository.js";

export interface Alert {
  /** A violation's kind, "unknown" or "missing-violation". */
  rule: string;
  level: "error" | "warning";
  message: string;
  sites: Site[];
  check: Check;
  violation?: Violation;
}

function sitesIn(repository: Repository, { sites, events, execution }: Violation): Site[] {
  const shown = sites.map((site, at) => {
    const event = execution?.events[events[at]];
    return event?.site.file === site.file ? repository.siteOf(event) : site;
  });
  return [...new Map(shown.map((site) => [siteText(site), site])).values()];
}

/** A violation or warning that its harness expects is no alert. */
export function alertsOf({ checks }: Run, repository: Repository): Alert[] {
  return checks.flatMap((check) => {
    const { violation, warnings } = check.result;
    const verdict = `${checkTitle(check)}: ${verdictText(check)}`;
    const about = (found: Violation, level: Alert["level"]): Alert => ({
      rule: found.kind,
      level,
      message: `${found.message} (${verdict})`,
      sites: found.sites.length > 0 ? sitesIn(repository, found) : [check.site],
      check,
      violation: found,
    });
    const alerts = warnings.filter(({ kind }) => kind !== expectedKind(check)).map((each) => about(each, "warning"));
    const standing = standingOf(check);
    if (standing === "passed" || isRefused(check)) return alerts;
    if (violation) return [about(violation, "error"), ...alerts];
    const rule = standing === "unknown" ? "unknown" : "missing-violation";
    return [{ rule, level: "error", message: verdict, sites: [check.site], check }, ...alerts];
  });
}
