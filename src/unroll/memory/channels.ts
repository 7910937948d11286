/** Values as the words that reads-from copies. */
import {
  type Atom,
  BIGINT,
  bitsOf,
  type Channels,
  gather,
  isWordSort,
  NUMBER,
  type Option,
  type Value,
} from "../../events/index.js";
import { constant, equal, ite, variable } from "../../terms/index.js";
import type { Contents, Knowledge } from "../knowledge.js";

export function channelsOf(knowledge: Knowledge, value: Value): Channels {
  const codes = value.map(({ atom }) => constant(32, knowledge.code(atom)));
  return {
    code: codes.reduceRight((no, yes, index) => ite(value[index].when, yes, no)),
    number: value.find(({ atom }) => atom === NUMBER)?.word,
    bigint: value.find(({ atom }) => atom === BIGINT)?.word,
  };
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
    if (!isWordSort(atom)) return { atom, when };
    const only = contents.get(atom);
    const word = only === undefined ? variable(bitsOf(atom)) : constant(bitsOf(atom), only);
    channels[atom === NUMBER ? "number" : "bigint"] = word;
    return { atom, when, word };
  });
  return { value: gather(options), channels, codes };
}
