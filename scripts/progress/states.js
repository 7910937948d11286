// Decides both progress properties of a program of `programs.js` on its graph of states, under sequential consistency.
// It uses nothing of wmbmc.
import { CELLS, LOCALS } from "./programs.js";

const UNSPAWNED = -1;

/** Flat code, in which `if`, `loop` and `break` are jumps. */
function compile(body, code = [], breaks = []) {
  for (const statement of body) {
    const [start, jump, own] = [code.length, { op: "jump" }, []];
    if (statement.op === "loop") {
      compile(statement.body, code, own).push({ ...jump, target: start });
      for (const each of own) each.target = code.length;
    } else if (statement.op === "break") {
      breaks.push(jump);
      code.push(jump);
    } else {
      code.push({ ...statement });
      if (statement.op === "if") code[start].target = compile(statement.body, code, breaks).length;
    }
  }
  return code;
}

/** The states that one step of the thread leads to. None if it cannot run. */
function successors(codes, state, thread) {
  const now = codes[thread][state.pcs[thread]];
  if (!now || (now.op === "join" && state.pcs[now.thread] !== codes[now.thread].length)) return [];
  const after = (change, isSpurious = false) => {
    const next = { pcs: [...state.pcs], cells: [...state.cells], locals: state.locals.map((own) => [...own]) };
    next.pcs[thread]++;
    change(next, next.locals[thread]);
    return { next, thread, isSpurious };
  };
  const evaluate = ({ constant, local, plus = 0 }) => constant ?? (state.locals[thread][local] + plus) % 3;
  const [found, value] = [state.cells[now.cell], now.value && evaluate(now.value)];
  const goTo = (next) => next.pcs.splice(thread, 1, now.target);
  const assign = (given) => after((_, own) => own.splice(now.to, 1, given));
  const exchange = (ok) => (next, own) => {
    own[now.to] = found;
    if (now.op === "exchange") own[now.ok] = Number(ok);
    if (ok) next.cells[now.cell] = value;
  };
  switch (now.op) {
    case "load":
      return [assign(found)];
    case "set":
      return [assign(value)];
    case "nondet":
      return [assign(0), assign(1)];
    case "store":
      return [after((next) => next.cells.splice(now.cell, 1, value))];
    case "swap":
      return [after(exchange(true))];
    case "exchange": {
      const matches = found === evaluate(now.expected);
      return [after(exchange(matches)), ...(matches && now.weak ? [after(exchange(false), true)] : [])];
    }
    case "if":
      return [after((next) => (state.locals[thread][now.local] === value) === now.equal || goTo(next))];
    case "jump":
      return [after(goTo)];
    case "spawn":
      return [after((next) => next.pcs.splice(now.thread, 1, 0))];
    case "join":
      return [after(() => {})];
  }
}

/** For each reachable state, its steps but for the spurious failures, which cannot go on for ever. */
function graphOf(threads) {
  const codes = threads.map((body) => compile(body));
  const [states, ids] = [[], new Map()];
  const idOf = (state) => {
    const key = `${state.pcs} ${state.cells} ${state.locals}`;
    if (!ids.has(key)) ids.set(key, states.push(state) - 1);
    return ids.get(key);
  };
  const pcs = threads.map((_, thread) => (thread === 0 ? 0 : UNSPAWNED));
  idOf({ pcs, cells: Array(CELLS).fill(0), locals: threads.map(() => Array(LOCALS).fill(0)) });
  const graph = [];
  for (const state of states) {
    const steps = threads.flatMap((_, thread) => successors(codes, state, thread));
    graph.push(steps.map(({ next, ...step }) => ({ ...step, to: idOf(next) })).filter((step) => !step.isSpurious));
  }
  return graph;
}

/** Each state's strongly connected component, by Kosaraju's algorithm. */
function componentsOf(graph) {
  const [finished, seen, sources] = [[], new Set(), graph.map(() => [])];
  for (const [from, steps] of graph.entries()) for (const { to } of steps) sources[to].push(from);
  for (const stack = [...graph.keys()]; stack.length > 0; ) {
    const state = stack.pop();
    if (state < 0) finished.push(~state);
    if (state < 0 || seen.has(state)) continue;
    seen.add(state);
    stack.push(~state, ...graph[state].map(({ to }) => to));
  }
  const component = [];
  for (const root of finished.reverse()) {
    for (const stack = [root]; stack.length > 0; ) {
      const state = stack.pop();
      if (component[state] !== undefined) continue;
      component[state] = root;
      stack.push(...sources[state]);
    }
  }
  return component;
}

/** Any cycle refutes lock-freedom. One in which every thread that can run does refutes termination. */
export function progressOf(threads) {
  const graph = graphOf(threads);
  const component = componentsOf(graph);
  const running = new Map();
  for (const [from, steps] of graph.entries()) {
    for (const { to, thread } of steps)
      if (component[to] === component[from])
        running.set(component[from], (running.get(component[from]) ?? new Set()).add(thread));
  }
  // No spawn, end or join lies on a cycle, so the same threads can run throughout a component.
  const isFair = ([root, threads]) => graph[root].every(({ thread }) => threads.has(thread));
  return { terminates: ![...running].some(isFair), "lock-free": running.size === 0 };
}
