/** Random programs. A seed and an index name one for good, whatever else is generated. */
import type { ModelName } from "../../src/core/index.js";
import { annotation, carry, endBorrow, filling, noise, observe, operate, spin, touch } from "./actions.js";
import { type Actor, Draft } from "./draft.js";
import { collect, join, joinPassed, lock, passHandle, post, publish, ring, signal } from "./exchanges.js";
import type { Harness } from "./print.js";
import { Random } from "./random.js";
import { type Move, STYLES } from "./styles.js";
import { access, type Expression, evaluate, number, type Statement } from "./syntax.js";

export interface Generated extends Harness {
  model: ModelName;
  index: number;
  style: string;
}

const SHARES = Object.fromEntries(Object.entries(STYLES).map(([name, { share }]) => [name, share]));

export function generate(seed: number, index: number): Generated {
  const random = new Random(seed, index);
  const name = random.weighted(SHARES);
  const style = STYLES[name];
  const model = random.weighted(style.models);
  // One sort of data, so that accesses meet.
  const draft = new Draft(random, { ...style, data: { [random.weighted(style.data)]: 1 } }, model !== "orc11");
  const { main } = draft;
  const statements = main.scope.statements;
  let actor = random.pick([main, draft.spawn(main)]);
  const opening = (style.opening ?? []).filter(() => random.chance(0.9));
  const rest = Array.from({ length: random.between(...style.length) }, () => random.weighted(style.moves));
  for (const move of [...opening, ...rest]) {
    actor = play(draft, actor, move);
    if (!draft.actors.includes(actor) || random.chance(0.15)) actor = random.pick(draft.actors);
  }
  for (const each of draft.actors) while (each.close());
  if (random.chance(0.4)) {
    for (let joins = draft.actors.length - 1; joins > 0; joins--) join(draft, main);
    if (draft.mayTouch(main)) touch(draft, main);
  }
  const body = [...draft.declarations, ...statements];
  return { name: `seed ${seed} program ${index}`, index, style: name, model, bound: random.pick([1, 2, 2]), body };
}

/** Gives the thread whose turn it is next. */
function play(draft: Draft, actor: Actor, move: Move): Actor {
  const { random } = draft;
  const partner = draft.partner(actor);
  const next = partner && random.chance(0.5) ? partner : actor;
  switch (move) {
    case "signal":
    case "publish":
      if (partner) (move === "signal" ? signal : publish)(draft, actor, partner);
      return partner ?? actor;
    case "post":
      post(draft, actor);
      break;
    case "collect":
      if (partner) collect(draft, actor, partner);
      break;
    case "ring":
      if (partner) ring(draft, random.chance(0.85) ? [actor, partner] : draft.actors);
      break;
    case "lock":
      for (const each of partner ? [actor, partner] : [actor]) lock(draft, each);
      break;
    case "touch":
      touch(draft, draft.mayTouch(actor) ? actor : draft.owner);
      break;
    case "noise":
      noise(draft, actor);
      break;
    case "observe":
      observe(draft, actor);
      break;
    case "spin":
      actor.add(spin(draft, filling(draft, draft.mayTouch(actor))));
      // What matters about a loop is what its thread does next.
      return actor;
    case "close":
      actor.close();
      break;
    case "carry": {
      const store = (cell: Expression): Statement => evaluate(access(cell, "store", "Relaxed", number(2)));
      actor.add(...carry(draft, draft.anyCell(), store));
      break;
    }
    case "constant":
      draft.keep(actor, random.chance(0.5) ? number(1) : access(draft.anyCell(), "load", "Relaxed"));
      break;
    case "join":
      join(draft, actor);
      break;
    case "passHandle":
      passHandle(draft, actor);
      break;
    case "joinPassed":
      joinPassed(draft, actor);
      break;
    case "annotate":
      actor.add(annotation(draft));
      break;
    case "operate":
      actor.add(operate(draft));
      break;
    case "endBorrow":
      (draft.mayTouch(actor) ? actor : draft.owner).add(endBorrow(draft));
  }
  return next;
}
