/** The SSE2 functions that `HashMap` probes with, byte by byte. Rust passes each vector by its address. */
import type { Operand } from "../../../../core/index.js";
import { type Builder, word } from "../../builder.js";
import { argument } from "../../externals/calls.js";
import type { Call, Model } from "../../model.js";
import type { StandIn } from "./stand-in.js";

const HALVES = [0, 8];

function lanesAt(call: Call, at: number): Operand[] {
  const { b } = call;
  const halves = HALVES.map((offset) => b.read(b.offset(argument(call, at), offset), 8));
  return halves.flatMap((half) => Array.from({ length: 8 }, (_, lane) => b.slice(half, 64, 8 * lane, 8)));
}

function give(call: Call, lanes: Operand[]): undefined {
  const { b } = call;
  for (const offset of HALVES) {
    const half = b.concat(lanes.slice(offset, offset + 8).map((value) => ({ value, bits: 8 })));
    b.write(b.offset(argument(call, 0), offset), 8, half);
  }
}

function byLane(combine: (b: Builder, left: Operand, right: Operand) => Operand): Model {
  return (call) => {
    const [left, right] = [lanesAt(call, 1), lanesAt(call, 2)];
    return give(
      call,
      left.map((lane, at) => combine(call.b, lane, right[at])),
    );
  };
}

const mask = (b: Builder, test: Operand): Operand => b.select(8, test, word(-1, 8), word(0, 8));

function signs(call: Call): Operand {
  const { b } = call;
  const bit = (lane: Operand, at: number): Operand =>
    b.select(32, b.compare("less", 8, lane, word(0, 8)), word(1 << at, 32), word(0, 32));
  return lanesAt(call, 0)
    .map(bit)
    .reduce((all, each) => b.integer("or", 32, all, each));
}

const sse2 = (name: string, takes: string, model: Model): StandIn => ({
  path: new RegExp(`^core::core_arch::x86::sse2::_mm_${name}$`),
  takes,
  model,
});

export const VECTORS: StandIn[] = [
  sse2("set1_epi8", "64,8", (call) => give(call, Array(16).fill(argument(call, 1, 8)))),
  sse2(
    "cmpeq_epi8",
    "64,64,64",
    byLane((b, left, right) => mask(b, b.compare("equal", 8, left, right))),
  ),
  sse2(
    "cmpgt_epi8",
    "64,64,64",
    byLane((b, left, right) => mask(b, b.compare("less", 8, right, left))),
  ),
  sse2(
    "or_si128",
    "64,64,64",
    byLane((b, left, right) => b.integer("or", 8, left, right)),
  ),
  sse2("movemask_epi8", "64", signs),
];
