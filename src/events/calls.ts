/**
 * The calls of a library in an execution. A user knows `lock` and `wait`, and not the words that they keep, so a report
 * tells the call. Nothing here bears on a verdict.
 */
import { groupBy, siteText } from "../core/index.js";
import { type Execution, type Occurrence, placeText } from "./execution.js";
import { isWrite } from "./structure.js";

/** These only pass on what the user wrote: an atomic operation with its order, or an annotation. */
const TRANSPARENT = /atomic(?!.*(?:wait|notify))|^(?:asm$|llvm\.|__VERIFIER|__wmbmc|ck_pr_|<?wmbmc)/i;

/** The name, if the function has workings of its own. */
export function opaqueCall(name: string | undefined): string | undefined {
  return name === undefined || TRANSPARENT.test(name) ? undefined : name;
}

/** As its caller writes it: `Mutex::lock` for `std::sync::poison::mutex::Mutex::lock`. */
export function callTitle(name: string): string {
  const [method, owner, ...modules] = name
    .replace(/^<&?(?:mut )?([^\s>]+)[^>]*>/, "$1")
    .split("::")
    .reverse();
  if (/^drop(?:_in_place|_glue)?$/.test(method)) return "drop";
  const isType = owner !== undefined && (/^[A-Z]/.test(owner) || (modules.length === 0 && owner !== "std"));
  return isType && method.replace("~", "") !== owner ? `${owner.replace(/^__(?=shared|weak)/, "")}::${method}` : method;
}

export type Role = "lock" | "wait" | "notify" | "other";

const ROLES: [Role, RegExp][] = [
  ["lock", /^(?:Mutex|RwLock|ReentrantLock)(?:\.|::)(?:try_?)?(?:read|write|(?:read|write|with)?lock)$/i],
  ["lock", /^(?:pthread_(?:mutex|rwlock|spin)|mtx)_\w*(?<!un)lock$/],
  ["lock", /^(?:lock_guard|(?:unique|scoped|shared)_lock|(?:\w+::)?(?:try_)?lock(?:_shared)?(?:_for|_until)?)$/],
  ["wait", /^(?:Condvar|Futex|condition_variable\w*|_*atomic\w*)(?:\.|::)wait|^atomic_\w*wait/i],
  ["wait", /^(?:pthread_cond|cnd)_\w*wait$|(?:^|\.|::)park(?:_timeout)?$|^syscall$/],
  ["notify", /notify|^(?:pthread_cond|cnd)_(?:signal|broadcast)$|^Futex\.wake|unpark$/],
];

export interface Call {
  title: string;
  role: Role;
  /** In program order. Calls at one site with no event between them count as one. */
  events: Occurrence[];
}

/** The words in which a primitive keeps its sleepers, apart from the user's own memory. */
const QUEUE = /^(?:futex queues|waiters of )/;
const INNER_FIELDS = /(?:\.data)?\.(?:inner|poison)\b.*$|\.(?:strong|weak|use_count|weak_count)$|\+\d+$/;

const keyOf = ({ place }: Occurrence): string | undefined => place && `${place.block}:${place.key}`;
const isAtomicWrite = (event: Occurrence): boolean => event.order !== undefined && isWrite(event);

export class Calls {
  private static readonly known = new WeakMap<Execution, Calls>();
  readonly all: Call[] = [];
  private readonly byEvent = new Map<number, Call>();
  private readonly accesses: Map<string, Occurrence[]>;
  private readonly lockWords: Set<string | undefined>;

  static of(execution: Execution): Calls {
    const calls = Calls.known.get(execution) ?? new Calls(execution);
    Calls.known.set(execution, calls);
    return calls;
  }

  private constructor(private readonly execution: Execution) {
    const latest = new Map<number, { call: Call; whereabouts: string }>();
    for (const event of execution.events) {
      const { id, thread, within, site, stack } = event;
      if (within === undefined) {
        latest.delete(thread);
        continue;
      }
      const whereabouts = [within, siteText(site), ...stack.map((frame) => siteText(frame.site))].join();
      let open = latest.get(thread);
      if (open?.whereabouts !== whereabouts) {
        const title = callTitle(within);
        const role = ROLES.find(([, pattern]) => pattern.test(title))?.[0] ?? "other";
        open = { call: { title, role, events: [] }, whereabouts };
        latest.set(thread, open);
        this.all.push(open.call);
      }
      open.call.events.push(event);
      this.byEvent.set(id, open.call);
    }
    // One function makes both of the futex's calls.
    for (const call of this.all)
      if (call.title === "syscall" && call.events.some(({ operation }) => operation === "modify")) call.role = "notify";
    this.accesses = groupBy(execution.events, keyOf);
    const locking = this.all.flatMap(({ role, events }) => (role === "lock" ? events : []));
    this.lockWords = new Set(locking.filter((event) => isAtomicWrite(event) && event.order === "Acquire").map(keyOf));
  }

  around({ id }: Occurrence): Call | undefined {
    return this.byEvent.get(id);
  }

  locks(event: Occurrence): boolean {
    return isWrite(event) && event.order === "Acquire" && this.lockWords.has(keyOf(event));
  }

  unlocks(event: Occurrence): boolean {
    return isWrite(event) && event.order === "Release" && this.lockWords.has(keyOf(event));
  }

  /** Whether another thread writes the place atomically. */
  isContended(access: Occurrence): boolean {
    const others = this.accesses.get(keyOf(access) as string) ?? [];
    return others.some((other) => other.thread !== access.thread && isAtomicWrite(other));
  }

  /** The atomic reads by which a thread that waits in a call looks for its way out. */
  watchedBy(stop: Occurrence): Occurrence[] {
    return this.around(stop)?.events.filter(({ watched, order }) => watched && order) ?? [];
  }

  /** Whether the thread that rests at `stop` wants a lock, as a `wait` does once it has been woken. */
  wantsLock(stop: Occurrence): boolean {
    return this.around(stop)?.role === "lock" || this.watchedBy(stop).some((read) => this.lockWords.has(keyOf(read)));
  }

  /** The writes that have taken the lock which `stop` waits for, and that their threads have not undone. */
  holdersOf(stop: Occurrence): Occurrence[] {
    const words = new Set(this.watchedBy(stop).map(keyOf));
    const held: Occurrence[] = [];
    for (const write of [...words].flatMap((word) => this.writesOf(word))) {
      if (this.locks(write)) held.push(write);
      if (!this.unlocks(write)) continue;
      const own = held.findLastIndex(({ thread }) => thread === write.thread);
      held.splice(Math.max(own, 0), 1);
    }
    return held;
  }

  /** The notifications of what `stop` sleeps on, each by its write. */
  notificationsOf(stop: Occurrence): Occurrence[] {
    const words = new Set(this.watchedBy(stop).map(keyOf));
    return [...words].flatMap((word) => this.writesOf(word)).filter((write) => this.around(write)?.role === "notify");
  }

  /** What the user calls the lock, condition variable or channel that an access is part of, if it has a name. */
  subjectOf(access: Occurrence | undefined): string | undefined {
    if (!access?.place) return undefined;
    const name = placeText(this.execution, access.place);
    if (QUEUE.test(name)) {
      const users = (this.accesses.get(keyOf(access) as string) ?? []).flatMap(
        (each) => this.around(each)?.events ?? [],
      );
      const isOwnWord = (event: Occurrence): boolean =>
        event.order !== undefined &&
        event.place !== undefined &&
        !this.lockWords.has(keyOf(event)) &&
        !QUEUE.test(placeText(this.execution, event.place)) &&
        !/\.poison\.|^GLOBAL_PANIC_COUNT/.test(placeText(this.execution, event.place));
      return this.subjectOf(users.find(isOwnWord));
    }
    const { kind, storage } = this.execution.blocks[access.place.block];
    const subject = storage ? name.replace(INNER_FIELDS, "") : kind === "atomic" ? name.replace(/\.\w+$/, "") : name;
    return /@\d+(?:#\d+)?$/.test(subject) && this.around(access)?.role !== "lock" ? undefined : subject;
  }

  private writesOf(word: string | undefined): Occurrence[] {
    const { events, mo } = this.execution;
    return (mo.find(([first]) => first !== undefined && keyOf(events[first]) === word) ?? []).map((id) => events[id]);
  }
}

/** For a thread that rests in a library's call: "waits in Mutex.lock for b". `howLong` comes after the verb. */
export function waitingCallText(execution: Execution, stop: Occurrence, howLong = ""): string | undefined {
  const calls = Calls.of(execution);
  const call = calls.around(stop);
  if (!call) return undefined;
  const subject = calls.subjectOf(calls.watchedBy(stop).at(-1));
  const wantsLock = calls.wantsLock(stop);
  const verb = call.role === "wait" && !wantsLock ? "sleeps" : "waits";
  return `${verb}${howLong} in ${call.title}${subject ? ` ${wantsLock ? "for" : "on"} ${subject}` : ""}`;
}
