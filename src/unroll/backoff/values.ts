/** The values that the counters of a probe can have at the head of a turn. */
import { remembered } from "../../core/index.js";
import { constant, constantsOf, displaced, FALSE, substitute, type Term } from "../../terms/index.js";
import type { Blur, Probe, Source } from "./probe.js";

const MAX_VALUES = 1100;
const MAX_WAYS = 16;
/** From no further out, steps by one take over a billion turns to overflow 32 bits. */
const NEAR = 2n ** 30n;

export class CounterValues {
  private readonly known = new Map<Blur, Set<bigint> | undefined>();

  constructor(private readonly probe: Probe) {}

  /** Undefined if they are too many. */
  of(wanted: Blur): Set<bigint> | undefined {
    if (!this.known.has(wanted)) this.known.set(wanted, this.closure(wanted));
    return this.known.get(wanted);
  }

  /** Whether the counter starts near 0, and then moves by at most one in each turn. If it `rises`, it is never negative. */
  creeps(blur: Blur, rises = false, assumed = new Set<Blur>()): boolean {
    if (assumed.has(blur)) return true;
    assumed.add(blur);
    return this.sourcesOf(blur, true).every(({ word }) => {
      const [base, offset] = displaced(word);
      const [feeder, ...others] = this.probe.taintOf(word);
      if (base === feeder?.variable && (rises ? 0n : -1n) <= offset && offset <= 1n)
        return this.creeps(feeder, rises, assumed);
      const inputs = others.length > 0 ? undefined : feeder ? this.of(feeder) : [0n];
      const isNear = (input: bigint): boolean =>
        constantsOf(given(word, feeder, input), MAX_WAYS)?.every(
          (value) => (rises ? 0n : -NEAR) <= value && value <= NEAR,
        ) === true;
      return inputs !== undefined && [...inputs].every(isNear);
    });
  }

  /** Whether a pause's counter may start beyond all its ends, and go on until it `overflows`. Undefined if that is not known. */
  missesEnds(blur: Blur, overflows: Term, isUnsigned = false): boolean | undefined {
    const { entry, step, ends } = blur;
    if (!step || !ends) return false;
    const [feeder, ...others] = new Set([entry.word, ...ends].flatMap((word) => this.probe.taintOf(word)));
    const inputs = others.length > 0 ? undefined : feeder ? this.of(feeder) : [0n];
    const [, stride] = displaced(step.word);
    const misses = (input: bigint): boolean | undefined => {
      const [starts, ...goals] = [entry.word, ...ends].map((word) =>
        constantsOf(given(word, feeder, input), MAX_WAYS)?.map((value) =>
          isUnsigned ? BigInt.asUintN(word.bits, value) : value,
        ),
      );
      const isAhead = (goal?: bigint[]): boolean =>
        starts?.every((start) => goal?.every((value) => (value - start) * stride >= 0n)) === true;
      if (goals.some(isAhead)) return false;
      return [starts, ...goals].every((words) => words?.length === 1) || undefined;
    };
    const limit = 1n << BigInt(blur.variable.bits - 1);
    const atLimit = given(overflows, blur, isUnsigned ? -1n : stride > 0n ? limit - 1n : -limit);
    const open = inputs && [...inputs].filter((input) => given(atLimit, feeder, input) !== FALSE);
    const answers = open?.map(misses) ?? [undefined];
    return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
  }

  private closure(wanted: Blur): Set<bigint> | undefined {
    const group = new Map([[wanted, new Set<bigint>()]]);
    const uses = new Map<Blur | undefined, [Blur, Source][]>();
    for (const blur of group.keys()) {
      for (const source of this.sourcesOf(blur, false)) {
        const [feeder, ...others] = this.probe.taintOf(source.word);
        if (others.length > 0) return undefined;
        if (feeder && !group.has(feeder)) group.set(feeder, new Set());
        remembered(uses, feeder, () => []).push([blur, source]);
      }
    }
    const pending: [Blur | undefined, bigint][] = [[undefined, 0n]];
    for (const [feeder, value] of pending) {
      for (const [blur, { when, word }] of uses.get(feeder) ?? []) {
        if (given(when, feeder, value) === FALSE) continue;
        const [known, results] = [group.get(blur) as Set<bigint>, constantsOf(given(word, feeder, value), MAX_WAYS)];
        if (!results || known.size > MAX_VALUES) return undefined;
        for (const result of results) if (known.size < known.add(result).size) pending.push([blur, result]);
      }
    }
    return group.get(wanted);
  }

  /** A choice is taken apart if it is between counters, or `always`. */
  private sourcesOf({ entry, step }: Blur, always: boolean): Source[] {
    const ways = ({ when, word }: Source): Source[] =>
      word.operator === "ite" && this.probe.taintOf(word).length > Number(!always)
        ? word.args.slice(1).flatMap((arm) => ways({ when, word: arm }))
        : [{ when, word }];
    return (step ? [entry, step] : [entry]).flatMap(ways);
  }
}

export function given(term: Term, blur: Blur | undefined, value: bigint): Term {
  return blur ? substitute(term, new Map([[blur.variable, constant(blur.variable.bits, value)]])) : term;
}
