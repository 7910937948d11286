/** One page that needs no network: the source beside the graph. `assets/viewer.js` brings it to life. */
import { readFileSync } from "node:fs";
import type { Site } from "../../core/index.js";
import type { Occurrence } from "../../events/index.js";
import { jsonText, markup } from "../escape.js";
import { type Counterexample, checkTitle, counted, type Sources } from "../run.js";
import { eventsOfStep, FIRST_STEP, ranAgain, stepText } from "../story/cycle.js";
import { eventText, threadName } from "../story/describe.js";
import { incoming, isSynchronising, linksOf, pastOf, threadOrder } from "../story/edges.js";
import { relevantEvents } from "../story/relevance.js";
import { type Scene, type Story, tell } from "../story/story.js";
import { storyDot, svgOf } from "./dot.js";
import { Listing } from "./listing.js";

/** One graph of the page. */
interface View {
  name: string;
  caption: string;
  story: Story;
  committed?: number[];
  again?: number[];
}

/** By the class that each has in a graph. */
const EDGES = {
  po: "program order",
  fork: "spawn or join",
  rf: "rf: is read by",
  mo: "mo: is overwritten by",
  sw: "sw: synchronises with",
  cycle: "the cycle",
  violation: "the pair to blame",
};
const NODES = {
  blamed: "to blame",
  mend: "a line to change",
  chosen: "chosen",
  past: "happens before the chosen",
  again: "runs again",
  committed: "committed",
};

export async function traceHtml(found: Counterexample, story: Story, sources: Sources): Promise<string> {
  const { check, violation } = found;
  const views = viewsOf(found, story);
  const blamed = violation.events.flatMap((id) => story.scenes.filter(({ event }) => event.id === id));
  const scenes = [...blamed, ...views.flatMap((view) => view.story.scenes)];
  const listing = new Listing(
    scenes.flatMap(({ event }) => sitesOf(event)),
    sources,
  );
  const graphs = await Promise.all(views.map((view) => graphHtml(view, violation.kind, listing)));
  const tabs = views.map(({ name }) => `<button type="button" class="tab">${markup(name)}</button>`);
  const isWarning = check.result.warnings.includes(violation);
  const data = views.map((view) => viewData(view, listing));
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${markup(`${violation.kind} in ${checkTitle(check)}`)}</title>
<style>${asset("viewer.css")}</style>
</head>
<body>
<header>
<h1><span class="${isWarning ? "warning" : "kind"}">${isWarning ? "warning: " : ""}${violation.kind}</span> ${markup(checkTitle(check))} <small>under ${story.model}</small></h1>
<p>${listing.linked(violation.message)}</p>
${isWarning ? `<p>This warning fails no run without --deny ${violation.kind}.</p>` : ""}
<ul id="blamed">${blamed.map((scene) => `<li>${blamedHtml(story, scene, listing)}</li>`).join("")}</ul>
${explanationHtml(story, listing)}
</header>
<nav>
<button type="button" id="previous" title="Up or K">↑ Back</button>
<button type="button" id="next" title="Down or J">↓ Step</button>
<button type="button" id="clear" title="Escape">Clear</button>
<button type="button" id="zoom" title="Z">Zoom</button>
<button type="button" id="theme" title="T">Theme</button>
${tabs.join("\n")}
</nav>
<main>
<div id="source" tabindex="0">${listing.html()}</div>
<div id="picture">
<div id="graphs" tabindex="0">${graphs.join("\n")}</div>
<div id="beyond"></div>
</div>
</main>
<footer>
<p id="detail" aria-live="polite"></p>
<p class="legend"><span id="left-out"></span> ${legendHtml(graphs.join(""), views.length > 1)}</p>
</footer>
<script type="application/json" id="views">${jsonText(data, 0)}</script>
<script type="module">${asset("viewer.js")}</script>
</body>
</html>
`;
}

function asset(name: string): string {
  return readFileSync(new URL(`../../../assets/${name}`, import.meta.url), "utf8");
}

function sitesOf({ site, stack }: Occurrence): Site[] {
  return [site, ...stack.map((frame) => frame.site)];
}

/** Its line, and then each caller's. */
function stackHtml({ site, stack }: Occurrence, listing: Listing): string {
  const isNewLine = (call: Site, at: number): boolean =>
    listing.idOf(call) !== listing.idOf(stack[at - 1]?.site ?? site);
  const callers = stack
    .filter((frame, at) => isNewLine(frame.site, at))
    .map(({ name, site: call }) => ` <span title="${markup(`calls ${name}`)}">← ${listing.link(call)}</span>`);
  return `<span class="stack">at ${listing.link(site)}${callers.join("")}</span>`;
}

function blamedHtml({ execution }: Story, { event, number }: Scene, listing: Listing): string {
  const text = `#${number} ${threadName(execution, event.thread)}: ${eventText(execution, event)}`;
  return `<a href="#e${event.id}">${markup(text)}</a> ${stackHtml(event, listing)}`;
}

/** What to change is always in view, and the reasons fold away. */
function explanationHtml({ why, remedies }: Story, listing: Listing): string {
  const paragraphs = (lines: string[]): string => lines.map((line) => `<p>${listing.linked(line)}</p>`).join("");
  const reasons = why.filter((line) => !remedies.includes(line));
  return [
    remedies.length > 0 ? `<div id="remedy">${paragraphs(remedies.map((line) => line.trim()))}</div>` : "",
    reasons.length > 0 ? `<details id="why"><summary>Why</summary><div>${paragraphs(reasons)}</div></details>` : "",
  ].join("\n");
}

function legendHtml(graphs: string, hasSteps: boolean): string {
  const edges = Object.entries(EDGES).filter(([name]) =>
    new RegExp(`<g [^>]*class="edge[a-z ]* ${name}[ "]`).test(graphs),
  );
  const nodes = Object.entries(NODES).slice(0, hasSteps ? undefined : 4);
  const entries = (kind: string, list: [string, string][]): string[] =>
    list.map(([name, text]) => `<span><i class="${kind} ${name}"></i>${text}</span>`);
  return [...entries("arrow", edges), ...entries("box", nodes)].join(" ");
}

/** The counterexample comes last, after the graphs that derive it. */
function viewsOf({ violation: { derivation } }: Counterexample, story: Story): View[] {
  const last = { name: "Counterexample", caption: "", story };
  if (!derivation) return [last];
  const steps = derivation.steps.map((step, at) => ({
    name: `Re-Execute ${at + 1}`,
    caption: stepText(step),
    story: tell(step.graph, story.model, [], eventsOfStep(step)),
    committed: step.committed.map(({ event }) => event),
    again: ranAgain(step),
  }));
  const first = tell(derivation.first, story.model, [], relevantEvents(derivation.first, [], true));
  return [{ name: "Execute", caption: FIRST_STEP, story: first }, ...steps, last];
}

async function graphHtml({ story, caption }: View, kind: string, listing: Listing): Promise<string> {
  const svg = await svgOf(storyDot(story, { kind }));
  // A page holds several graphs, and an id must be unique in it.
  const inline = svg
    .slice(svg.indexOf("<svg"))
    .replace(/<g id="/g, '<g data-id="')
    .replace(/<title>.*?<\/title>/g, "");
  const hidden = story.execution.events.length - story.scenes.length;
  const note = hidden > 0 ? ` data-note="${counted(hidden, "event")} left out; --full shows all."` : "";
  return `<figure${note}><figcaption>${listing.linked(caption)}</figcaption><div class="threads"></div>${inline}</figure>`;
}

function viewData({ story, committed = [], again = [] }: View, listing: Listing): object[] {
  const { execution, model, scenes } = story;
  const into = incoming(execution, [...threadOrder(execution), ...linksOf(execution, model).filter(isSynchronising)]);
  return scenes.map(({ event, number, text, blamed }) => {
    const past = pastOf(into, [event.id]);
    const heading = `#${number} ${threadName(execution, event.thread)}: ${text}`;
    return {
      node: `e${event.id}`,
      line: listing.idOf(event.site),
      callers: event.stack.map(({ site }) => listing.idOf(site)),
      heading,
      stackHtml: stackHtml(event, listing),
      before: scenes.flatMap((scene, at) => (scene.event !== event && past.has(scene.event.id) ? [at] : [])),
      blamed,
      onCycle: story.cycle?.includes(event.id),
      committed: committed.includes(event.id),
      again: again.includes(event.id),
    };
  });
}
