/** One file under changing orders: as a program to replay executions on, and as source text to prove. */
import { type Entry, type Program, remembered } from "../core/index.js";
import type { Frontend, Lowered, LowerOptions, OrderSite, OrderSites } from "../lower/index.js";
import { type Assignment, type Pair, pairsOf } from "./orders.js";

export interface Harness {
  name: string;
  params: Record<string, string>;
  /** Lowered from the source as it stands, if that is at hand. */
  program?: Program;
}

export type Runnable = [program: Program, entry: Entry];

type Readable = Pick<Lowered, "orders" | "sizes"> & { program: Program };

/** No advice can be given. The message says why. */
export class Stuck extends Error {}

export class Subject {
  readonly sites: readonly OrderSite[];
  readonly written: Assignment;
  readonly pairs: readonly Pair[];
  readonly sizes: Record<string, number[]>;
  private readonly orders: OrderSites;
  private readonly adjustable = new Map<string, Readable>();
  /** Lowered from text. Only those of the latest assignment are kept. */
  private latest = { orders: "", programs: new Map<string, Program>() };

  constructor(
    private readonly frontend: Frontend,
    private readonly file: string,
    private readonly sources: Record<string, string>,
    params: Harness["params"],
    private readonly build: LowerOptions = {},
  ) {
    this.orders = this.adjustableFor(params).orders as OrderSites;
    this.sizes = this.adjustableFor(params).sizes ?? {};
    this.sites = this.orders.sites;
    this.pairs = pairsOf(this.sites);
    this.written = this.sites.map(({ written }) => written);
  }

  /** The program holds these orders until the next call. Its sites are those of the source as it stands. */
  adjusted({ name, params }: Harness, orders: Assignment): Runnable {
    const adjustable = this.adjustableFor(params);
    adjustable.orders?.assign(orders);
    return runnable(adjustable.program, name);
  }

  /** Lowered afresh from the text that has these orders. */
  rewritten({ name, params, program }: Harness, orders: Assignment): Runnable {
    if (program && orders.join() === this.written.join()) return runnable(program, name);
    if (this.latest.orders !== orders.join()) this.latest = { orders: orders.join(), programs: new Map() };
    const make = (): Program => this.lower(params, { ...this.sources, ...this.textOf(orders) }).program;
    return runnable(remembered(this.latest.programs, JSON.stringify(params), make), name);
  }

  textOf(orders: Assignment): Record<string, string> {
    return this.orders.rewrite(orders);
  }

  private adjustableFor(params: Harness["params"]): Readable {
    return remembered(this.adjustable, JSON.stringify(params), () => this.lower(params, this.sources, true));
  }

  private lower(params: Harness["params"], sources: Record<string, string>, findsOrders = false): Readable {
    const { program, errors, orders, sizes } = this.frontend.lower(this.file, {
      params,
      sources,
      ...this.build,
      orders: findsOrders,
    });
    if (!program) throw new Stuck(`With other orders or parameters the source is refused: ${errors[0].message}`);
    return { program, orders, sizes };
  }
}

function runnable(program: Program, name: string): Runnable {
  return [program, program.entries.find((entry) => entry.name === name) as Entry];
}
