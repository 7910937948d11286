/** Final states and the propositions about them, in herd7's notation. */
import type { Component, Proposition } from "./syntax.js";

export type State = Record<string, number>;

export function componentText({ thread, name }: Pick<Component, "thread" | "name">): string {
  return thread === undefined ? `[${name}]` : `${thread}:${name}`;
}

export function componentsOf(proposition: Proposition): Component[] {
  switch (proposition.kind) {
    case "constant":
      return [];
    case "equal":
      return typeof proposition.right === "number" ? [proposition.left] : [proposition.left, proposition.right];
    case "not":
      return componentsOf(proposition.operand);
    case "and":
    case "or":
      return proposition.operands.flatMap(componentsOf);
  }
}

/** Each component once: registers by thread and then by name as a string, then memory by name. */
export function inStateOrder(components: Component[]): Component[] {
  const rank = (component: Component): number => component.thread ?? Number.MAX_SAFE_INTEGER;
  const distinct = new Map(components.map((component) => [componentText(component), component]));
  return [...distinct.values()].sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1));
}

export function holds(proposition: Proposition, state: State): boolean {
  switch (proposition.kind) {
    case "constant":
      return proposition.value;
    case "equal": {
      const { left, right } = proposition;
      return state[componentText(left)] === (typeof right === "number" ? right : state[componentText(right)]);
    }
    case "not":
      return !holds(proposition.operand, state);
    case "and":
      return proposition.operands.every((operand) => holds(operand, state));
    case "or":
      return proposition.operands.some((operand) => holds(operand, state));
  }
}

export function propositionText(proposition: Proposition): string {
  switch (proposition.kind) {
    case "constant":
      return String(proposition.value);
    case "equal": {
      const { left, right } = proposition;
      return `${componentText(left)}=${typeof right === "number" ? right : componentText(right)}`;
    }
    case "not":
      return `not (${propositionText(proposition.operand)})`;
    case "and":
      return proposition.operands
        .map((operand) => (operand.kind === "or" ? `(${propositionText(operand)})` : propositionText(operand)))
        .join(" /\\ ");
    case "or":
      return proposition.operands.map(propositionText).join(" \\/ ");
  }
}
