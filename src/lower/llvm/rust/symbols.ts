/** Rust's mangled names, in both schemes, as paths. */
import { remembered } from "../../../core/index.js";
import { symbolOf } from "../parse/index.js";

export interface Demangled {
  /** Without generic arguments, as `alloc::sync::Arc::new` or `<alloc::sync::Arc as core::ops::drop::Drop>::drop`. */
  path: string;
  /** The arguments of the last generic part, where the scheme has them. */
  generics: string[];
}

const known = new Map<string, Demangled>();

/** A name that is not mangled, or is damaged, stands for itself. */
export function demangle(name: string): Demangled {
  return remembered(known, name, () => {
    const symbol = symbolOf(name);
    try {
      if (symbol.startsWith("_R")) return new Reader(symbol.slice(2)).symbol();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    return { path: (symbol.startsWith("_ZN") && legacyPath(symbol)) || symbol, generics: [] };
  });
}

const ESCAPES: Record<string, string> = { SP: "@", BP: "*", RF: "&", LT: "<", GT: ">", LP: "(", RP: ")", C: "," };

function legacyPath(symbol: string): string {
  const parts: string[] = [];
  for (let at = 3; /\d/.test(symbol[at] ?? ""); ) {
    const digits = (/^\d+/.exec(symbol.slice(at, at + 9)) as string[])[0];
    at += digits.length + Number(digits);
    parts.push(symbol.slice(at - Number(digits), at).replace(/^_\$/, "$"));
  }
  let path = parts
    .filter((part) => !/^h[\da-f]{16}$/.test(part))
    .join("::")
    .replace(/\$(u[\da-f]{2}|[A-Z]+)\$/g, (whole, code: string) =>
      code[0] === "u" ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? whole),
    )
    .replaceAll("..", "::")
    .replaceAll("{{closure}}", "{closure}");
  for (let before = ""; before !== path; ) [before, path] = [path, path.replace(/(?<=\w)<[^<>]*>/g, "")];
  return path;
}

const BASIC_TYPES = new Map(
  `a i8,b bool,c char,d f64,e str,f f32,h u8,i isize,j usize,l i32,m u32,n i128,o u128,p _,s i16,t u16,u (),v ...,x i64,y u64,z !`
    .split(",")
    .map((entry) => entry.split(" ") as [string, string]),
);
const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/** Throws a `RangeError` at what it cannot read. */
class Reader {
  private at = 0;
  private generics: string[] = [];
  private readonly earlier = new Map<number, string>();

  constructor(private readonly text: string) {}

  symbol(): Demangled {
    return { path: this.path(), generics: this.generics };
  }

  private take(): string {
    if (this.at >= this.text.length) throw new RangeError("The symbol ends too early.");
    return this.text[this.at++];
  }

  private accept(letter: string): boolean {
    return this.text[this.at] === letter && this.take() === letter;
  }

  private number(): number {
    let value = -1;
    for (let digit = this.take(); digit !== "_"; digit = this.take())
      value = Math.max(value, 0) * 62 + DIGITS.indexOf(digit);
    return value + 1;
  }

  private skipNumberAfter(letter: string): void {
    if (this.accept(letter)) this.number();
  }

  private identifier(): string {
    this.skipNumberAfter("s");
    this.accept("u");
    const digits = /^(?:0|[1-9]\d*)/.exec(this.text.slice(this.at, this.at + 9))?.[0];
    if (!digits) throw new RangeError("A name has no length.");
    this.at += digits.length;
    this.accept("_");
    this.at += Number(digits);
    return this.text.slice(this.at - Number(digits), this.at);
  }

  private list(item: () => string): string[] {
    const items: string[] = [];
    while (!this.accept("E")) items.push(item());
    return items;
  }

  private again(read: () => string): string {
    const [start, position] = [this.at, this.number()];
    if (position >= start - 1) throw new RangeError("A reference must point back.");
    const { at } = this;
    this.at = position;
    const text = remembered(this.earlier, position, read);
    this.at = at;
    return text;
  }

  private path(tag = this.take()): string {
    if (tag === "M" || tag === "X") {
      this.skipNumberAfter("s");
      this.path();
    }
    switch (tag) {
      case "C":
        return this.identifier();
      case "M":
        return this.type();
      case "X":
      case "Y":
        return `<${this.type()} as ${this.path()}>`;
      case "N": {
        const [space, parent, name] = [this.take(), this.path(), this.identifier()];
        if (space === "C" || space === "S") return `${parent}::{${space === "C" ? "closure" : "shim"}}`;
        return name === "" ? parent : `${parent}::${name}`;
      }
      case "I": {
        const path = this.path();
        this.generics = this.list(() => this.argument());
        return path;
      }
      case "B":
        return this.again(() => this.path());
      default:
        throw new RangeError("This is no path.");
    }
  }

  private argument(): string {
    if (this.accept("L")) return `'${this.number()}`;
    return this.accept("K") ? this.constant() : this.type();
  }

  private constant(): string {
    if (this.accept("B")) return this.again(() => this.constant());
    if (this.take() === "p") return "_";
    const isNegative = this.accept("n");
    const digits = /^([\da-f]*)_/.exec(this.text.slice(this.at))?.[1];
    if (digits === undefined) throw new RangeError("This is no constant.");
    this.at += digits.length + 1;
    return `${isNegative ? "-" : ""}${BigInt(`0x0${digits}`)}`;
  }

  private type(): string {
    const tag = this.take();
    switch (tag) {
      case "A":
        return `[${this.type()}; ${this.constant()}]`;
      case "S":
        return `[${this.type()}]`;
      case "T":
        return `(${this.list(() => this.type()).join(", ")})`;
      case "R":
      case "Q":
        this.skipNumberAfter("L");
        return `${tag === "R" ? "&" : "&mut "}${this.type()}`;
      case "P":
      case "O":
        return `*${tag === "P" ? "const" : "mut"} ${this.type()}`;
      case "F":
        this.skipNumberAfter("G");
        this.accept("U");
        if (this.accept("K") && !this.accept("C")) this.identifier();
        return `fn(${this.list(() => this.type()).join(", ")}) -> ${this.type()}`;
      case "D": {
        this.skipNumberAfter("G");
        const traits = this.list(() => this.bound());
        this.skipNumberAfter("L");
        return `dyn ${traits.join(" + ")}`;
      }
      case "B":
        return this.again(() => this.type());
      default:
        return BASIC_TYPES.get(tag) ?? this.path(tag);
    }
  }

  private bound(): string {
    const name = this.path();
    while (this.accept("p")) {
      this.identifier();
      this.argument();
    }
    return name;
  }
}
