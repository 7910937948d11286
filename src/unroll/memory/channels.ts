/** Values as the words that reads-from copies. */
import { type Atom, bitsOf, type Channels, gather, type Option, type Value } from "../../events/index.js";
import { constant, equal, ite, variable } from "../../terms/index.js";
import type { Contents, Knowledge } from "../knowledge.js";

export function channelsOf(knowledge: Knowledge, value: Value): Channels {
  const codes = value.map(({ atom }) => constant(32, knowledge.code(atom)));
  const channels: Channels = { code: codes.reduceRight((no, yes, index) => ite(value[index].when, yes, no)) };
  for (const { when, word } of value) if (word) channels[word.bits] = ite(when, word, channels[word.bits] ?? word);
  return channels;
}

export interface Unknown {
  value: Value;
  channels: Channels;
  codes: Map<bigint, Atom>;
}

/** Any one of `contents`, which is not empty. */
export function unknownValue(knowledge: Knowledge, contents: Contents): Unknown {
  const codes = new Map<bigint, Atom>([...contents.keys()].map((atom) => [knowledge.code(atom), atom]));
  const [firstCode] = codes.keys();
  const channels: Channels = { code: codes.size === 1 ? constant(32, firstCode) : variable(32) };
  const options = [...codes].map(([code, atom]): Option => {
    const when = equal(channels.code, constant(32, code));
    const bits = bitsOf(atom);
    if (!bits) return { atom, when };
    const only = contents.get(atom);
    const isAlone = [...contents.keys()].every((other) => other === atom || bitsOf(other) !== bits);
    channels[bits] ??= only !== undefined && isAlone ? constant(bits, only) : variable(bits);
    return { atom, when, word: channels[bits] };
  });
  return { value: gather(options), channels, codes };
}
