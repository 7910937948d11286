import { expect, test } from "vitest";
import type { ModelName } from "../../src/core/index.js";
import { REDUCTIONS } from "../../src/verify/index.js";
import { compile } from "./compile.js";
import { type Behaviour, forAllPrograms, solve, TIME_LIMIT } from "./property.js";
import { type Action, ALL_KNOBS, type Sketch } from "./sketch.js";

/** A program may have violations of several kinds, and any of them may be the one found. */
function comparable({ violation, states }: Behaviour): object {
  return { fails: violation !== undefined, states };
}

/** Each program tries the next of these. */
const SWITCHES = [[...REDUCTIONS], ...REDUCTIONS.map((name) => [name])];

test.each<ModelName>(["rc11", "xc20", "c20", "sc"])(
  "no reduction changes an answer under %s",
  { timeout: TIME_LIMIT },
  (model) => {
    let count = 0;
    return forAllPrograms(ALL_KNOBS, async (sketch) => {
      const built = compile(sketch);
      const without = SWITCHES[count++ % SWITCHES.length];
      expect(comparable(await solve(built, model, without)), `without ${without}`).toEqual(
        comparable(await solve(built, model)),
      );
    });
  },
);

/** Each thread does its own work or the next one's, and then its last action. So most accesses have a rival in another arm. */
function withRivalArms(sketch: Sketch): Sketch {
  const threads = sketch.threads.map(({ body, copies }, at) => {
    const other = sketch.threads[(at + 1) % sketch.threads.length].body.toReversed();
    const arms: Action = { do: "if", register: 1, is: 0, yes: body.slice(0, Math.max(body.length - 1, 1)), no: other };
    return { body: [{ do: "nondet", to: 1 }, arms, ...body.slice(1).slice(-1)] as Action[], copies };
  });
  return { ...sketch, threads };
}

test.each<ModelName>(["rc11", "xc20"])("slots change no answer under %s", { timeout: TIME_LIMIT }, (model) =>
  forAllPrograms({ ...ALL_KNOBS, twins: false, spawns: false }, async (sketch) => {
    const built = compile(withRivalArms(sketch));
    expect(comparable(await solve(built, model))).toEqual(comparable(await solve(built, model, ["slots", "views"])));
  }),
);
