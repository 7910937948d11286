/** Which events a reader needs. */
import { groupBy, siteText } from "../../core/index.js";
import { type Call, Calls, containerOf, type Execution, isWrite, type Occurrence } from "../../events/index.js";
import { callSteps, innerWorkings } from "./calls.js";
import { placeKey } from "./describe.js";
import { causesOf } from "./edges.js";

/**
 * `key` events, and of what can have led to them: what threads tell each other, what touches the memory of a key
 * event, and the choices made. Left out is private memory, memory that never changes, and a runtime's own bookkeeping.
 */
export function relevantEvents(execution: Execution, key: number[], wholeRun: boolean): Set<number> {
  const { events } = execution;
  const causes = causesOf(execution, key);
  const candidates = wholeRun || key.length === 0 ? events : events.filter(({ id }) => causes.has(id));
  const keyEvents = key.map((id) => events[id]);
  const keyPlaces = new Set(
    keyEvents.flatMap(({ place, order, within }) => (place && !(order && within) ? [placeKey(place)] : [])),
  );
  const [steps, isInner, calls] = [callSteps(execution), innerWorkings(execution), Calls.of(execution)];
  const shared = changingSharedPlaces(
    events.filter((event) => !isInner(event) || calls.around(event)?.role === "other"),
  );
  const firstValues = new Set(execution.mo.map(([first]) => first));
  const feedsFailure = (event: Occurrence): boolean =>
    keyEvents.some(
      ({ kind, thread, site }) =>
        kind === "stop" && thread === event.thread && site.file === event.site.file && site.line === event.site.line,
    );

  const keyBlocks = new Set(keyEvents.flatMap((event) => blockOf(event) ?? []));
  const isKeyBlock = (event: Occurrence): boolean => keyBlocks.has(blockOf(event) ?? -1);
  const [isPlumbing, isHousekeeping] = [plumbingOf(execution), housekeepingOf(execution, isInner)];

  function matters(event: Occurrence): boolean {
    if (steps.has(event.id)) return stepMatters(event);
    if (isInner(event) && !(event.place && keyPlaces.has(placeKey(event.place)) && !event.order)) return false;
    const isRoutine = isPlumbing(event) || (isHousekeeping(event) && !feedsFailure(event));
    if (isRoutine && !(event.place ? keyPlaces.has(placeKey(event.place)) : isKeyBlock(event))) return false;
    if (event.place) {
      if (firstValues.has(event.id) && !event.order && event.thread === execution.blocks[event.place.block].thread) {
        return false;
      }
      const place = placeKey(event.place);
      return shared.has(place) || keyPlaces.has(place) || (feedsFailure(event) && !RUNTIME_FIELD.test(event.place.key));
    }
    if (event.kind === "alloc") return false;
    return !["start", "end", "spawn", "join"].includes(event.kind);
  }

  const consulted = new Set(
    [...steps.keys()].flatMap((id) => {
      const { place } = events[id];
      return place && !COUNTS.test((calls.around(events[id]) as Call).title) ? placeKey(place) : [];
    }),
  );

  /** Counting references is no news, unless the fault is with what is counted, or a call such as `try_unwrap` asks. */
  function stepMatters(event: Occurrence): boolean {
    const { role, title } = calls.around(event) as Call;
    if (role !== "other" || calls.unlocks(event)) return true;
    if (COUNTS.test(title) && isKeyBlock(event) && keyEvents.some(({ kind }) => kind === "free")) return true;
    if (COUNTS.test(title) && !(event.place && consulted.has(placeKey(event.place)))) return false;
    return !isPlumbing(event) && event.place !== undefined && shared.has(placeKey(event.place));
  }

  const shown = new Set([...key, ...candidates.filter(matters).map(({ id }) => id)]);
  const active = new Set([...shown].map((id) => events[id].thread));
  for (const { id, other } of candidates) if (other !== undefined && active.has(other)) shown.add(id);
  return shown;
}

/** Of an event loop, a promise or a list of keys in JavaScript. */
const RUNTIME_FIELD = /^[$(]/;
const COUNTS = /^drop$|::clone$|^shared_ptr$/;

const blockOf = ({ place, block }: Occurrence): number | undefined => place?.block ?? block;

/** In compiled code: constants, temporaries, the ends of locals, and all that a library does and makes to spawn a thread. */
function plumbingOf({ events, blocks }: Execution): (event: Occurrence) => boolean {
  const spawns = new Set(events.flatMap(({ kind, site }) => (kind === "spawn" ? siteText(site) : [])));
  const isSpawning = ({ site }: Occurrence): boolean => spawns.has(siteText(site));
  const ofThreads = new Set(
    events.flatMap((event) => (event.kind === "alloc" && isSpawning(event) ? event.block : [])),
  );
  return (event) => {
    const block = blockOf(event);
    const { storage, name = "" } = block === undefined ? {} : blocks[block];
    if (!storage) return event.operation === "ordinal" || (event.kind === "fence" && isSpawning(event));
    if (storage.region === "stack" && (event.kind === "free" || /^temporary(?:#|$)/.test(name))) return !event.order;
    return storage.region === "constant" || isSpawning(event) || ofThreads.has(block);
  };
}

/** What a library does in plain memory before the first spawn, its looks at a container's own words, and the end of its inner blocks. */
function housekeepingOf(execution: Execution, isInner: (event: Occurrence) => boolean): (event: Occurrence) => boolean {
  const { events } = execution;
  const firstSpawn = events.find(({ kind, thread }) => kind === "spawn" && thread === 0)?.id ?? 0;
  const inner = new Set(events.flatMap((event) => (event.kind === "alloc" && isInner(event) ? event.block : [])));
  return ({ id, thread, kind, order, within, place, block }) => {
    if (!within || order || !(place || kind === "free")) return false;
    if (thread === 0 && id < firstSpawn) return true;
    return place ? kind === "read" && containerOf(execution, place) !== undefined : inner.has(block);
  };
}

/** The cells that several threads touch, and that are atomic or written more than once. */
function changingSharedPlaces(events: Occurrence[]): Set<string> {
  const accesses = groupBy(events, ({ place }) => place && placeKey(place));
  const changes = (all: Occurrence[]): boolean => all.some(({ order }) => order) || all.filter(isWrite).length > 1;
  const isShared = (all: Occurrence[]): boolean => all.some(({ thread }) => thread !== all[0].thread);
  return new Set([...accesses].filter(([, all]) => isShared(all) && changes(all)).map(([place]) => place));
}
