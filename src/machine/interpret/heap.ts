/** All that threads share without events: the shapes of blocks, their frozen fields, and top-level bindings. */
import { imageAt, locate, type Site, type Storage, spanOf, type Width } from "../../core/index.js";
import { type BlockKind, type Datum, isPatchwork, isPointer, type Place } from "../../events/index.js";
import { wordOf } from "../words/bits.js";
import { isPoison, POISON, type Value } from "./values.js";

export interface Shape {
  kind: BlockKind;
  name: string;
  fields?: readonly string[];
  size?: number;
  width?: Width;
  fn?: number;
  storage?: Storage;
  /** The same for the blocks of bytes that one step makes under the same calls. */
  origin?: string;
  /** What its bytes hold until they are written, where no event says so. */
  image?: string;
  /** A block that is not yet stored anywhere, and that the block it is first stored in may come to own. */
  inline?: boolean;
  /** A result of `compareExchange`, which is a value: only its fields tell it from another. */
  exchanged?: boolean;
}

export interface Block extends Shape {
  fields: readonly string[];
  size: number;
  thread: number;
  site: Site;
  frozen: Map<string, Value>;
  runs?: number;
  owner?: number;
  /** Another thread could reach it. Until then, `targets` has what it has ever pointed to. */
  published?: boolean;
  targets?: readonly number[];
  /** In a replay: the keys that the execution keeps in plain cells, as `EXPOSED` says. */
  exposed?: readonly string[];
}

export class Heap {
  /** Blocks that no copy shares, which may be changed in place. */
  private exclusive = new Set<number>();

  constructor(
    private readonly blocks: Block[] = [],
    public globals: Value[] = [],
  ) {}

  get count(): number {
    return this.blocks.length;
  }

  copy(): Heap {
    this.exclusive = new Set();
    return new Heap(this.blocks.slice(), this.globals.slice());
  }

  at(id: number): Readonly<Block> {
    return this.blocks[id];
  }

  put(id: number, block: Block): void {
    this.blocks[id] = block;
    this.exclusive.add(id);
  }

  edit(id: number): Block {
    if (!this.exclusive.has(id)) this.put(id, { ...this.blocks[id], frozen: new Map(this.blocks[id].frozen) });
    return this.blocks[id];
  }

  /** The block and what lies inline in it: all that a `free` of it ends. */
  extent(id: number): number[] {
    const pointers = [...this.at(id).frozen.values()].map(({ datum }) => datum).filter(isPointer);
    const parts = pointers.map(({ block }) => block).filter((block) => this.at(block).owner === id);
    return [id, ...parts.flatMap((part) => this.extent(part))];
  }

  /** Notes that `holder` is given these values. With no holder, other threads are. */
  link(holder: number | undefined, values: readonly (Value | undefined)[]): void {
    const pending = values.flatMap((value) => (value && isPointer(value.datum) ? value.datum.block : []));
    if (holder !== undefined && !this.at(holder).published) {
      if (pending.length > 0) this.edit(holder).targets = pending.concat(this.at(holder).targets ?? []);
      return;
    }
    for (const id of pending) {
      if (this.at(id).published) continue;
      for (const target of this.at(id).targets ?? []) pending.push(target);
      Object.assign(this.edit(id), { published: true, targets: undefined });
    }
  }

  /** Whether nothing has been given a pointer to the block, except closures and its own parts. */
  isUnheld(id: number): boolean {
    const parts = new Set([id]);
    for (const part of parts) for (const target of this.at(part).targets ?? []) parts.add(target);
    const holds = ({ kind, targets }: Block, holder: number): boolean =>
      kind !== "record" && !parts.has(holder) && !!targets?.includes(id);
    return !this.at(id).published && !this.blocks.some(holds);
  }

  /** What a cell holds before its first write. */
  unwritten({ block, key }: Place): Datum {
    const { kind, fields, image } = this.at(block);
    if (image !== undefined) return wordOf(imageAt(image, spanOf(key)), 8 * spanOf(key).size);
    return kind === "object" && !fields.includes(key) ? undefined : POISON;
  }

  placeText({ block, key }: Place): string {
    const { kind, name, size, storage } = this.at(block);
    if (storage) return name + locate(storage.layout, size, spanOf(key)).path;
    if (kind === "atomic" || key === name) return name;
    return kind === "object" ? `${name}.${key}` : `${name}[${key}]`;
  }

  /** The parts of a message or a log line, one after the other. */
  text(parts: readonly Value[]): string {
    const show = ({ datum }: Value): string => {
      if (isPointer(datum)) return `&${this.at(datum.block).name}`;
      return isPoison(datum) ? "poison" : isPatchwork(datum) ? "?" : String(datum);
    };
    return parts.map(show).join("");
  }
}

export function placeKey({ block, key }: Place): string {
  return `${block}.${key}`;
}
