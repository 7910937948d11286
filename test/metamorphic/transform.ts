/** Rewritings of any core program that leave its executions as they are, but for private steps. */
import type { Entry, Fn, Loop, Op, Operand, Program, Register, Site, Statement } from "../../src/core/index.js";
import type { Random } from "./random.js";

/** Changes a copy of a function in place. */
export type Rewriting = (fn: Fn, random: Random) => void;

/** Rewrites the user's functions that `entry` can reach. Undefined if that changes nothing. */
export function rewritten(program: Program, entry: Entry, rewriting: Rewriting, random: Random): Program | undefined {
  const functions = [...program.functions];
  const reached = new Set([entry.fn]);
  let hasChanged = false;
  for (const id of reached) {
    const statements = allIn(functions[id].body);
    for (const each of statements) if (each.kind === "step" && each.op.kind === "closure") reached.add(each.op.fn);
    if (functions[id].library) continue;
    const copy = { ...functions[id], body: copied(functions[id].body) };
    rewriting(copy, random);
    hasChanged ||= copy.registers > functions[id].registers || allIn(copy.body).length !== statements.length;
    functions[id] = copy;
  }
  return hasChanged ? { ...program, functions } : undefined;
}

function bodiesOf(statement: Statement): Statement[][] {
  if (statement.kind === "if") return [statement.yes, statement.no];
  if (statement.kind === "loop") return [statement.test, statement.body];
  return statement.kind === "block" ? [statement.body] : [];
}

function allIn(body: Statement[], found: Statement[] = []): Statement[] {
  for (const statement of body) {
    found.push(statement);
    if (statement.kind !== "step") for (const inner of bodiesOf(statement)) allIn(inner, found);
  }
  return found;
}

function copied(body: Statement[]): Statement[] {
  return body.map((each) => {
    if (each.kind === "if") return { ...each, yes: copied(each.yes), no: copied(each.no) };
    if (each.kind === "loop") return { ...each, test: copied(each.test), body: copied(each.body) };
    return each.kind === "block" ? { ...each, body: copied(each.body) } : { ...each };
  });
}

/** Replaces each statement, inner ones first. */
function replaceIn(body: Statement[], replace: (statement: Statement) => Statement[]): void {
  for (const inner of body.flatMap(bodiesOf)) replaceIn(inner, replace);
  body.splice(0, body.length, ...body.flatMap(replace));
}

function step(site: Site, op: Op, args: Operand[], to?: Register): Statement {
  return { kind: "step", site, op, args, to };
}

interface Fresh {
  register(): Register;
  label(): number;
  /** A copy with labels of its own. */
  copy(body: Statement[]): Statement[];
}

function eachLoop(replace: (loop: Loop, fresh: Fresh) => Statement[]): Rewriting {
  return (fn) => {
    let lastLabel = Math.max(0, ...allIn(fn.body).map((each) => ("label" in each ? each.label : 0)));
    const copy = (body: Statement[]): Statement[] => {
      const result = copied(body);
      const labelled = allIn(result).filter((each) => "label" in each);
      const labels = new Map(labelled.filter(({ kind }) => kind !== "exit").map(({ label }) => [label, ++lastLabel]));
      for (const each of labelled) each.label = labels.get(each.label) ?? each.label;
      return result;
    };
    const fresh = { register: () => fn.registers++, label: () => ++lastLabel, copy };
    replaceIn(fn.body, (each) => (each.kind === "loop" ? replace(each, fresh) : [each]));
  };
}

/** `let turns = 0; while (test) { body; assert(0 < ++turns); }`: no turn is idle. */
export const withCounters: Rewriting = eachLoop((loop, fresh) => {
  const { site } = loop;
  const [turns, isPositive] = [fresh.register(), fresh.register()];
  loop.body.push(
    step(site, { kind: "binary", operator: "add" }, [turns, { value: 1 }], turns),
    step(site, { kind: "binary", operator: "less" }, [{ value: 0 }, turns], isPositive),
    step(site, { kind: "assert" }, [isPositive]),
  );
  return [step(site, { kind: "copy" }, [{ value: 0 }], turns), loop];
});

/** `for (;;) { if (!test) break; body }` */
export const withTestsInside: Rewriting = eachLoop((loop, fresh) => {
  if (loop.test.length === 0) return [loop];
  return [
    {
      ...loop,
      test: [],
      body: [{ kind: "block", site: loop.site, label: fresh.label(), body: loop.test }, ...loop.body],
    },
  ];
});

/** `if (test) { body; while (test) body }` */
export const withFirstTurnsPeeled: Rewriting = eachLoop((loop, fresh) => [
  { kind: "block", site: loop.site, label: loop.label, body: [...loop.test, ...loop.body, ...fresh.copy([loop])] },
]);

/** `while (test) { body; if (!test) break; body }` */
export const withTurnsDoubled: Rewriting = eachLoop((loop, fresh) => [
  { ...loop, body: [...loop.body, ...fresh.copy([...loop.test, ...loop.body])] },
]);

/** `let more = true; while (more) { if (test) body; else more = false; }` */
export const withExitFlags: Rewriting = eachLoop(({ site, label, test, body }, fresh) => {
  const [more, outer, next] = [fresh.register(), fresh.label(), fresh.label()];
  const set = (value: boolean): Statement => step(site, { kind: "copy" }, [{ value }], more);
  const turn: Statement = { kind: "block", site, label, body: [...test, ...body, { kind: "exit", site, label: next }] };
  return [
    set(true),
    {
      kind: "loop",
      site,
      label: outer,
      test: [{ kind: "if", site, test: more, yes: [], no: [{ kind: "exit", site, label: outer }] }],
      body: [{ kind: "block", site, label: next, body: [turn, set(false)] }],
    },
  ];
});

/** A function without these may be an annotation's, which must not use memory. */
const EFFECTS: Op["kind"][] = ["load", "store", "update", "compareExchange", "fence", "spawn", "join", "free"];

/** Reads a field that no other thread can reach, or writes its value back, between statements. */
export const withPrivateAccesses: Rewriting = (fn, random) => {
  if (!allIn(fn.body).some((each) => each.kind === "step" && EFFECTS.includes(each.op.kind))) return;
  const [own, unused] = [fn.registers++, fn.registers++];
  const key = { value: "own" };
  const write = (site: Site): Statement => step(site, { kind: "set" }, [own, key, { value: 0 }]);
  const read = (site: Site): Statement => step(site, { kind: "get" }, [own, key], unused);
  replaceIn(fn.body, (each) => (random.chance(0.25) ? [random.pick([read, write])(each.site), each] : [each]));
  fn.body.unshift(step(fn.site, { kind: "object", name: "private", fields: ["own"] }, [], own), write(fn.site));
};
