/**
 * What each thread may write, at any bound and whatever it reads. It over-approximates: it may list a write that no
 * execution makes, and leaves none out. Whatever it cannot place may be written by anyone, in any way.
 */
import { type Entry, groupBy, type Program, remembered, type Statement } from "../core/index.js";
import { ANY_KEY, type Context, contentsOf, keyOf, mayMatch, type Shape, type Strand, shapesIn } from "./shapes.js";
import { GivenUp, Walk, type Write } from "./walk.js";

/** A write that may come. Without a `value` it may write anything. */
export type Prospect = Pick<Write, "strength" | "value">;

/**
 * A statement, and what leads to it from the entry point: the calls with their functions as `variant`, the spawns with
 * -1, and the turns of loops.
 */
export interface Position {
  readonly parent?: Position;
  readonly statement: Statement;
  readonly variant: number;
}

const surveys = new WeakMap<Program, Map<number, Survey>>();

export class Survey {
  /** Knows nothing. */
  static readonly BLIND = new Survey();

  private readonly writes: Map<Shape, (Write & { index: number })[]>;
  private readonly contexts = new WeakMap<Position, Context | undefined>();
  private readonly exposed = new Map<Strand, Set<Shape>>();

  private constructor(private readonly walk?: Walk) {
    const numbered = walk?.writes.map((write, index) => ({ ...write, index })) ?? [];
    this.writes = groupBy(numbered.slice(walk?.firstShared), ({ shape }) => shape);
  }

  static of(program: Program, entry: Entry): Survey {
    const known = remembered(surveys, program, () => new Map<number, Survey>());
    return remembered(known, entry.fn, () => {
      try {
        return new Survey(new Walk(program, entry.fn));
      } catch (error) {
        if (error instanceof GivenUp || error instanceof RangeError) return Survey.BLIND;
        throw error;
      }
    });
  }

  /** Coherence forbids a cycle through atomics unless two cells pass values on without synchronising. */
  get atomicsMayCycle(): boolean {
    if (!this.walk) return true;
    const isSeveral = ([{ plural, kind }, keys]: [Shape, Set<string>]): boolean =>
      plural || kind === "raw" || keys.size > 1 || keys.has(ANY_KEY);
    return this.walk.loose.size > 1 || [...this.walk.loose].some(isSeveral);
  }

  /** What a thread at `at`, or one that it starts, may go on to write to a cell of the block `made` there. */
  writesAhead(at: Position, made: Position, key: string): readonly Prospect[] {
    const [context, writes] = [this.contextOf(at.parent), this.writesOf(made, key)];
    const from = context?.firstWrites.get(at.statement);
    if (!context || !writes || from === undefined) return [{ strength: "plain", value: undefined }];
    const ahead = writes.filter(({ index }) => from <= index && index < context.thread.end);
    // A constant that is written to other bytes says nothing of the whole cell.
    return ahead.map((write) =>
      write.shape.kind === "bytes" && write.key !== key ? { ...write, value: undefined } : write,
    );
  }

  /** Whether another thread than the one at `at` may write the cell, once there is more than one. */
  isWrittenByAnother(
    at: Position,
    made: Position,
    key: string,
    ignored: readonly Prospect["strength"][] = [],
  ): boolean {
    const own = this.contextOf(at.parent)?.thread;
    const writes = this.writesOf(made, key)?.filter(({ strength }) => !ignored.includes(strength));
    if (!own || !writes) return true;
    return writes.some(({ thread, shape }) => thread !== own || (own.plural && this.exposedTo(own).has(shape)));
  }

  /** Whether the cell may ever hold something whose `typeof` is none of `types`. */
  mayHoldOtherThan(made: Position, key: string, types: readonly string[]): boolean {
    const shape = this.shapeOf(made);
    return !shape || contentsOf(shape, keyOf(key)).some((sort) => !types.includes(typeof sort));
  }

  private shapeOf({ parent, statement }: Position): Shape | undefined {
    return this.contextOf(parent)?.shapes.get(statement);
  }

  private writesOf(made: Position, key: string): (Write & { index: number })[] | undefined {
    const shape = this.shapeOf(made);
    return shape && (this.writes.get(shape) ?? []).filter((write) => mayMatch(write.key, keyOf(key)));
  }

  private contextOf(scope: Position | undefined): Context | undefined {
    if (!scope) return undefined;
    if (!scope.parent) return this.walk?.root;
    return remembered(this.contexts, scope, () => {
      const { parent, statement, variant } = scope;
      const outer = this.contextOf(parent);
      return statement.kind === "loop" || variant < 0 ? outer : outer?.callees.get(statement)?.get(variant);
    });
  }

  /** The blocks that one of the threads of `strand` may get from another. */
  private exposedTo(strand: Strand): Set<Shape> {
    return remembered(this.exposed, strand, () => {
      const isInside = (thread?: Strand): boolean =>
        thread !== undefined && (thread === strand || isInside(thread.parent));
      const { shapes, globals } = this.walk as Walk;
      const outside = shapes.filter(({ context }) => !isInside(context.thread));
      const found = new Set([...outside, ...[...globals.values()].flatMap(shapesIn)]);
      for (const { fields } of found) for (const inner of [...fields.values()].flatMap(shapesIn)) found.add(inner);
      return found;
    });
  }
}
