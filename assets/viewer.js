// Runs inside an HTML trace. Each view is a graph and its events, in an order in which they can be stepped through.
const byId = (id) => document.getElementById(id);
const views = JSON.parse(byId("views").textContent);
const figures = [...document.querySelectorAll("figure")];
const tabs = [...document.querySelectorAll(".tab")];
const [source, graphs] = [byId("source"), byId("graphs")];
const HINT = "Choose an event or a line, or step with ↑ and ↓.";
// In pixels for each point of a graph.
const SCALES = { least: 0.6, natural: 1.25, large: 1.7 };
const MARGIN = 12;

let view = views.length - 1;
let chosen;
let zoom = 0;

const nodeOf = (event, index = view) => figures[index].querySelector(`[data-id="${event.node}"]`);
const blamedEvents = () => views[view].filter((event) => event.blamed);
/** What is to blame, with the cycle that leads to it. */
const storyNodes = () => views[view].filter((event) => event.blamed || event.onCycle).map((event) => nodeOf(event));
const svg = () => figures[view].querySelector("svg");

function mark(name, elements) {
  for (const element of document.querySelectorAll(`main .${name}`)) element.classList.remove(name);
  for (const element of elements) element?.classList.add(name);
}

function boundsOf(elements) {
  const boxes = elements.map((element) => element.getBoundingClientRect());
  const [left, top] = ["left", "top"].map((side) => Math.min(...boxes.map((box) => box[side])));
  const [right, bottom] = ["right", "bottom"].map((side) => Math.max(...boxes.map((box) => box[side])));
  return { left, top, right, bottom, width: right - left, height: bottom - top };
}

/** The part of a pane that neither its heading nor a scroll bar covers. */
function windowOf(pane) {
  const { left, top } = pane.getBoundingClientRect();
  const heading = pane === graphs ? figures[view].querySelector(".threads") : pane.querySelector("h2");
  return { left, top: top + heading.offsetHeight, right: left + pane.clientWidth, bottom: top + pane.clientHeight };
}

/** Scrolls the pane alone, and only along an axis on which the box is not yet in view. */
function bringIn(pane, box) {
  const frame = windowOf(pane);
  const way = (start, end) =>
    box[start] >= frame[start] && box[end] <= frame[end] ? 0 : (box[start] + box[end] - frame[start] - frame[end]) / 2;
  pane.scrollBy(pane === graphs ? way("left", "right") : 0, way("top", "bottom"));
}

function revealLine(id) {
  if (byId(id)) bringIn(source, boundsOf([byId(id)]));
}

/** The chosen event or else those to blame: all of them if they fit, and otherwise the last. */
function revealNodes() {
  const nodes = (chosen === undefined ? blamedEvents() : [views[view][chosen]]).map((event) => nodeOf(event));
  if (nodes.length > 0) {
    const frame = windowOf(graphs);
    const boxes = [...(chosen === undefined ? [storyNodes()] : []), nodes, nodes.slice(-1)].map(boundsOf);
    const { left, right } = boxes.find(({ width }) => width <= frame.right - frame.left) ?? boxes.at(-1);
    const { top, bottom } = boxes.find(({ height }) => height <= frame.bottom - frame.top) ?? boxes.at(-1);
    bringIn(graphs, { left, right, top, bottom });
  }
  pointBeyond();
}

/** An event to blame that is out of view has a button at the edge of the pane. */
function pointBeyond() {
  const frame = windowOf(graphs);
  const buttons = blamedEvents().flatMap((event) => {
    const box = boundsOf([nodeOf(event)]);
    const [x, y] = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
    const arrow = y < frame.top ? "↑" : y > frame.bottom ? "↓" : x < frame.left ? "←" : x > frame.right ? "→" : "";
    if (!arrow) return [];
    const button = Object.assign(document.createElement("button"), { textContent: `${arrow} ${event.heading}` });
    button.addEventListener("click", () => choose(views[view].indexOf(event)));
    return [button];
  });
  // A button that is replaced loses the focus, and a click that has begun.
  const labels = buttons.map(({ textContent }) => textContent).join("");
  if (labels !== byId("beyond").textContent) byId("beyond").replaceChildren(...buttons);
}

/** The scales that Zoom goes through: all that is to blame at a size that can be read, the whole width, and large. */
function scales() {
  const { width } = svg().viewBox.baseVal;
  const [room, frame] = [graphs.clientWidth - MARGIN, windowOf(graphs)];
  const whole = Math.min(SCALES.natural, room / width);
  const nodes = storyNodes();
  const box = nodes.length > 0 ? boundsOf(nodes) : boundsOf([svg()]);
  const now = svg().getBoundingClientRect().width / width;
  const tall = ((frame.bottom - frame.top - MARGIN) / box.height) * now;
  const wide = Math.min(whole >= 0.85 ? whole : 1, (room / box.width) * now);
  const opening = Math.max(SCALES.least, tall >= SCALES.least ? Math.min(wide, tall) : wide);
  return whole < 0.95 * opening ? [opening, whole, SCALES.large] : [opening, SCALES.large];
}

function layOut() {
  const all = scales();
  zoom %= all.length;
  const { width, height } = svg().viewBox.baseVal;
  Object.assign(svg().style, { width: `${width * all[zoom]}px`, height: `${height * all[zoom]}px` });
  // The graph's own thread names scroll away, so a row that stays takes their place.
  const row = figures[view].querySelector(".threads");
  svg().style.marginTop = `${-30 * all[zoom]}px`;
  row.style.width = svg().style.width;
  const names = [...svg().querySelectorAll(".thread")].map((node) => {
    const [name, box] = [document.createElement("b"), boundsOf([node])];
    name.textContent = node.textContent.trim();
    name.style.left = `${(box.left + box.right) / 2 - row.getBoundingClientRect().left}px`;
    return name;
  });
  row.replaceChildren(...names);
  revealNodes();
}

/** With `stepping`, what comes later in the order fades. */
function choose(index, stepping = false) {
  const events = views[view];
  const event = events[index];
  chosen = event ? index : undefined;
  const past = event?.before.map((at) => events[at]) ?? [];
  mark("chosen", event ? [nodeOf(event), byId(event.line)] : []);
  mark(
    "past",
    past.flatMap((each) => [nodeOf(each), byId(each.line)]),
  );
  mark("later", stepping ? events.slice(index + 1).map((each) => nodeOf(each)) : []);
  byId("detail").textContent = event ? `${event.heading} ` : HINT;
  if (!event) return;
  byId("detail").insertAdjacentHTML("beforeend", event.stackHtml);
  revealLine(event.line);
  revealNodes();
}

function step(by) {
  const last = views[view].length - 1;
  choose(chosen === undefined ? (by > 0 ? 0 : last) : Math.max(0, Math.min(last, chosen + by)), true);
}

function show(index) {
  view = index;
  for (const [at, figure] of figures.entries()) {
    figure.hidden = at !== view;
    tabs[at].hidden = views.length === 1;
    tabs[at].setAttribute("aria-pressed", at === view);
  }
  const blamed = blamedEvents();
  mark(
    "guilty",
    blamed.map((event) => byId(event.line)),
  );
  mark(
    "caller",
    blamed.flatMap((event) => event.callers.map(byId)),
  );
  byId("left-out").textContent = figures[view].dataset.note ?? "";
  choose(undefined);
  graphs.scrollTo(0, 0);
  layOut();
  for (const event of blamed) revealLine(event.line);
}

function turnTo(index) {
  if (index !== view && views[index]) show(index);
}

/** Choosing a line again goes on to its next event. */
function chooseLine(line) {
  const onLine = views[view].flatMap((event, at) => (event.line === line ? [at] : []));
  if (onLine.length > 0) choose(onLine.find((at) => at > (chosen ?? -1)) ?? onLine[0]);
}

/** A link leads to a line, or to an event of the counterexample. */
function follow(target) {
  if (target.startsWith("e")) {
    turnTo(views.length - 1);
    choose(views[view].findIndex((event) => event.node === target));
  } else {
    mark("chosen", [byId(target), ...(chosen === undefined ? [] : [nodeOf(views[view][chosen])])]);
    revealLine(target);
  }
  (target.startsWith("e") ? document.querySelector("main") : source).scrollIntoView({ block: "nearest" });
}

function switchTheme() {
  const { style } = document.documentElement;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
}

function zoomOn() {
  zoom++;
  layOut();
}

const actions = {
  previous: () => step(-1),
  next: () => step(1),
  clear: () => choose(undefined),
  zoom: zoomOn,
  theme: switchTheme,
};
const keys = {
  arrowup: actions.previous,
  k: actions.previous,
  arrowdown: actions.next,
  j: actions.next,
  home: () => choose(0, true),
  end: () => choose(views[view].length - 1, true),
  ...(views.length > 1 && { arrowleft: () => turnTo(view - 1), arrowright: () => turnTo(view + 1) }),
  escape: actions.clear,
  z: actions.zoom,
  t: actions.theme,
};

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
for (const [index, events] of views.entries()) {
  tabs[index].addEventListener("click", () => turnTo(index));
  for (const [at, event] of events.entries()) {
    const node = nodeOf(event, index);
    node.classList.toggle("committed", event.committed);
    node.classList.toggle("again", event.again);
    node.addEventListener("click", () => choose(at));
  }
}
source.addEventListener("click", ({ target }) => chooseLine(target.id));
graphs.addEventListener("scroll", pointBeyond);
document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link) return;
  event.preventDefault();
  follow(link.getAttribute("href").slice(1));
});
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, key)) return;
  event.preventDefault();
  keys[key]();
});

const mendable = [...document.querySelectorAll("#remedy a")].map((link) => link.getAttribute("href").slice(1));
mark("mend", mendable.map(byId));
if (byId("why")) byId("why").open = matchMedia("(min-width: 1000px)").matches;
show(view);
addEventListener("resize", layOut);
