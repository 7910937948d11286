/** A test to core. The main thread makes the locations, runs the threads to their ends and observes the state. */
import { CONDITION, FILTER, type Fn, type Operand, type Program, type Register, type Site } from "../../core/index.js";
import { Builder } from "./builder.js";
import { componentsOf, componentText, inStateOrder } from "./proposition.js";
import { type Component, type Proposition, Refusal, type Source, type Thread } from "./syntax.js";
import { lowerCommands, not, registersOf } from "./thread.js";

/** `state` is what a final state shows. */
export function translate(source: Source, state: Component[], leftToRight: boolean): Program {
  const { site } = source;
  const functions: Fn[] = [];
  const out = new Builder(functions, source.name, site);
  const needed = inStateOrder([...state, ...(source.filter ? componentsOf(source.filter) : [])]);
  const mentioned = [...source.initial.map(({ component }) => component), ...needed];
  for (const { thread, site } of mentioned) {
    if (thread !== undefined && !source.threads.some(({ id }) => id === thread)) {
      throw new Refusal(site, `The test has no thread P${thread}.`);
    }
  }

  const names = new Set([...namesIn(mentioned, undefined), ...source.threads.flatMap((thread) => thread.parameters)]);
  const cells = new Map(
    [...names].map((name) => [name, out.value(site, { kind: "atomic", name }, firstValue(source, { name }))]),
  );
  const cell = (name: string): Register => cells.get(name) as Register;

  const running = source.threads.map((thread) => {
    const inner = new Builder(functions, `P${thread.id}`, thread.site);
    const registers = lowerThread(inner, source, thread, namesIn(mentioned, thread.id), leftToRight);
    const record = inner.value(thread.site, { kind: "record", name: "registers" });
    for (const key of namesIn(needed, thread.id)) {
      inner.effect(thread.site, { kind: "freeze", key }, record, registers.get(key) as Register);
    }
    const captures = thread.parameters.map(cell);
    const closure = out.value(thread.site, { kind: "closure", fn: inner.finish(record) }, ...captures);
    return out.value(thread.site, { kind: "spawn" }, closure);
  });
  const records = new Map(
    source.threads.map(({ id, site }, at) => [id, out.value(site, { kind: "join" }, running[at])]),
  );

  const finals = new Map<string, Register>();
  for (const { thread, name, site } of needed) {
    const value =
      thread === undefined
        ? out.value(site, { kind: "read" }, cell(name))
        : out.value(site, { kind: "frozen", key: name }, records.get(thread) as Register);
    finals.set(componentText({ thread, name }), value);
  }
  const final = (component: Component): Register => finals.get(componentText(component)) as Register;
  const observe = (name: string, value: Operand): void => out.effect(site, { kind: "observe", name }, value);
  for (const component of state) observe(componentText(component), final(component));
  observe(CONDITION, decide(out, site, source.condition, final));
  if (source.filter) observe(FILTER, decide(out, site, source.filter, final));
  return { functions, entries: [{ name: source.name, site, fn: out.finish() }] };
}

function namesIn(components: Component[], thread: number | undefined): string[] {
  return components.filter((component) => component.thread === thread).map(({ name }) => name);
}

function firstValue(source: Source, of: Pick<Component, "thread" | "name">): Operand {
  const given = source.initial.findLast(({ component }) => componentText(component) === componentText(of));
  return { value: given?.value ?? 0 };
}

/** Gives the thread's registers: those of its code and those `mentioned` outside it. */
function lowerThread(
  out: Builder,
  source: Source,
  { id, site, parameters, body }: Thread,
  mentioned: string[],
  leftToRight: boolean,
): Map<string, Register> {
  const locations = new Map(parameters.map((name, index) => [name, out.captured(index)]));
  const names = new Set([...registersOf(body).map(({ text }) => text), ...mentioned]);
  const start = (name: string): Register => out.value(site, { kind: "copy" }, firstValue(source, { thread: id, name }));
  const registers = new Map([...names].map((name) => [name, start(name)]));
  lowerCommands({ out, thread: `P${id}`, locations, registers, leftToRight }, body);
  return registers;
}

function decide(out: Builder, site: Site, proposition: Proposition, final: (of: Component) => Register): Operand {
  switch (proposition.kind) {
    case "constant":
      return { value: proposition.value };
    case "equal": {
      const { left, right } = proposition;
      const other = typeof right === "number" ? { value: right } : final(right);
      return out.value(site, { kind: "binary", operator: "equal" }, final(left), other);
    }
    case "not":
      return not(out, site, decide(out, site, proposition.operand, final));
    case "and":
    case "or": {
      const all = proposition.kind === "and";
      const result = out.value(site, { kind: "copy" }, { value: all });
      for (const operand of proposition.operands) {
        const value = decide(out, site, operand, final);
        out.branch(site, all ? not(out, site, value) : value, () => out.copy(site, result, { value: !all }));
      }
      return result;
    }
  }
}
