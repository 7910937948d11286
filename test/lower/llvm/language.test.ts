/** C's values, control flow and memory, on both engines. */
import { describe, expect, test } from "vitest";
import { withClang } from "./clang.js";
import { outcomesOf, SOLVER, testTwins } from "./outcomes.js";

withClang("C", () => {
  describe("values", () =>
    testTwins([
      [
        "unsigned division",
        "assert((unsigned)hide(-7) / 10u == @ && (uint8_t)hide(250) % 7 == 5);",
        "429496728u",
        "0",
        "assertion",
      ],
      [
        "any word",
        "unsigned char n = __VERIFIER_nondet_uchar(); assert(n / 3 * 3 + n % 3 == n && n @ 255);",
        "<=",
        "<",
        "assertion",
      ],
      [
        "128 bits",
        "unsigned __int128 n = (unsigned __int128)hide(3) << 100; assert(n * n == 0 && n >> @ == 3);",
        "100",
        "99",
        "assertion",
      ],
      ["signed overflow", "int n = hide(INT_MAX - 1); assert(n + @ > 0);", "1", "2", "invalid-access"],
      ["a wide shift", "assert((1u << hide(@)) > 0);", "31", "32", "invalid-access"],
      ["division by zero", "assert(6 / hide(@) == 3);", "2", "0", "invalid-access"],
      ["the least number by -1", "int n = hide(INT_MIN); assert(n / @);", "2", "(int)hide(-1)", "invalid-access"],
      [
        "a union",
        "union { uint32_t n; uint8_t b[4]; } u = { hide(0x01020304) }; assert(u.b[hide(1)] == @);",
        "3",
        "2",
        "assertion",
      ],
      ["bit-fields", "struct { int a : 3, b : 5; } s; s.a = hide(-2); assert(s.@ == -2);", "a", "b", "uninitialized"],
      [
        "padding and pointers are copied",
        "struct { char c; int *p; } a, b; int n = 4; a.c = 1; a.p = &n; memcpy(&b, &a, hide(16)); assert(*b.p == 4 && ((char *)&b)[@]);",
        "0",
        "1",
        "uninitialized",
      ],
      [
        "a pointer copied byte by byte",
        "int n = 4, *p = &n, *q = 0; for (int i = 0; i < @; i++) ((char *)&q)[i] = ((char *)&p)[i]; assert(*q == 4);",
        "8",
        "3",
        "refused",
      ],
      [
        "low tags",
        "long n = 4; uintptr_t w = (uintptr_t)&n | hide(5); assert((w & 7) == 5 && *(long *)(w & ~@ul) == 4);",
        "7",
        "3",
        "invalid-access",
      ],
      [
        "high tags",
        "long n = 4; _Atomic uintptr_t w = (uintptr_t)&n; atomic_fetch_add(&w, 3ul << 48); assert(w >> 48 == 3 && *(long *)(w & @) == 4);",
        "(1ul << 48) - 1",
        "~0ul",
        "invalid-access",
      ],
      [
        "container_of",
        "struct s { long a; int b; } v = { 1, 2 }; int *p = &v.b; assert(((struct s *)((char *)p - @))->a == 1);",
        "offsetof(struct s, b)",
        "16",
        "invalid-access",
      ],
      ["floats are carried", 'double d = hide(2) * 0.5, e = d; printf("%f", e); assert(@);', "1", "e > 0", "refused"],
      ["where a block lies is unknown", "int a[2], b[2]; assert(@ < a + 1);", "a", "b", "refused"],
      [
        "variable arguments",
        `static long sum(int n, ...) { va_list l; va_start(l, n); long s = 0; while (n--) s += va_arg(l, long); va_end(l); return s; }
        int main(void) { assert(sum(@, 1l, hide(2)) == 3); }`,
        "2",
        "3",
        "invalid-access",
      ],
      [
        "structs by value",
        `struct two { long a; int *p; }; struct big { long a[4]; };
        static struct two make(int *p) { return (struct two){ 1, p }; }
        static long last(struct big b) { return ++b.a[3]; }
        int main(void) { int n = 2; struct big b = { { 1, 2, 3, 4 } }; assert(*make(&n).p == 2 && last(b) == 5 && b.a[3] == @); }`,
        "4",
        "5",
        "assertion",
      ],
      [
        "strings",
        'char s[8]; strcpy(s, "ab"); strcat(s, "c"); char *d = strdup(s); assert(!strcmp(d, "abc") && strlen(d) == 3 && strchr(d, @) == d + 1);',
        "'b'",
        "'x'",
        "assertion",
      ],
      [
        "empty assembly",
        'int n = 3; __asm__ volatile("@" : "+r"(n) : : "memory"); assert(n == 3);',
        "",
        "incl %0",
        "refused",
      ],
      ["an unknown function", "extern int other(void); if (hide(@)) other();", "0", "1", "refused"],
    ]));

  describe("control", () =>
    testTwins([
      [
        "an irreducible loop",
        "int n = 0; if (hide(1)) goto middle; again: n += 10; middle: n++; if (n < 12) goto again; assert(n == @);",
        "12",
        "22",
        "assertion",
      ],
      ["a computed goto", "void *to[] = { &&a, &&b }; goto *to[hide(@)]; a: abort(); b:;", "1", "0", "assertion"],
      [
        "fall-through",
        "int n = 0; switch (hide(@)) { case 1: n++; case 2: n++; break; default: n = 9; } assert(n == 2);",
        "1",
        "2",
        "assertion",
      ],
      [
        "an assertion is no exit",
        "for (int i = 0; i < 20; i++) { int n = hide(i); assert(n < @); }",
        "20",
        "19",
        "assertion",
      ],
      [
        "nor is a continue",
        "int n = 0; for (int i = 0; i < 9; i++) { if (hide(i) > 2) continue; n++; } assert(n == @);",
        "3",
        "4",
        "assertion",
      ],
      [
        "function pointers",
        "static int one(void) { return 1; } static int (*table[2])(void) = { one }; int main(void) { assert(table[hide(@)]()); }",
        "0",
        "1",
        "invalid-access",
      ],
      [
        "constructors and exit handlers",
        `static int n; __attribute__((constructor)) static void first(void) { n = 1; }
        static void last(void) { assert(n == @); } static void leave(void) { n++; exit(0); }
        int main(void) { atexit(last); leave(); abort(); }`,
        "2",
        "1",
        "assertion",
      ],
      ["unreachable", "if (hide(@)) __builtin_unreachable();", "0", "1", "invalid-access"],
    ]));

  test.each([
    ["for (int i = 0; i < n; i++) s++;", 4],
    ["while (s < n && n < 9) s++;", 4],
    ["do s++; while (s < n);", 4],
  ])("%s takes as many turns as the bound", async (loop, most) => {
    const upTo = (limit: number) =>
      outcomesOf(`int s = 0, n = wmbmc_nondet(1, ${limit}); ${loop} assert(s == n);`, SOLVER);
    expect([await upTo(most), await upTo(most + 1)]).toEqual([["safe"], ["bounded"]]);
  });

  describe("memory errors", () =>
    testTwins([
      ["past an array", "int a[2] = { 1, 1 }; assert(a[hide(@)]);", "1", "2", "invalid-access"],
      [
        "past a field",
        "struct { int a[2], b; } s = { { 1, 1 }, 1 }; assert(s.a[hide(@)]);",
        "1",
        "2",
        "invalid-access",
      ],
      ["before a block", "int *p = calloc(2, 4); assert(!p[hide(@)]);", "0", "-1", "invalid-access"],
      ["null", "int n = 1, *p = hide(@) ? &n : 0; assert(*p);", "1", "0", "invalid-access"],
      ["a constant", 'char copy[] = "a", *p = @; *p = 0;', "copy", '"a"', "invalid-access"],
      ["a local on one path", "int n; if (hide(@)) n = 1; assert(n);", "1", "0", "uninitialized"],
      ["an undefined value that is only assigned", "int *p = @, n = *p;", "calloc(1, 4)", "malloc(4)", "uninitialized"],
      ["undefined bytes are copied", "@ *p = malloc(4), n = *p;", "char", "short", "uninitialized"],
      ["heap on one path", "int *p = malloc(8); if (hide(@)) p[1] = 1; assert(p[1]);", "1", "0", "uninitialized"],
      [
        "a local of the last turn",
        "for (int i = 0; i < 2; i++) { int n; if (i < @) n = 1; assert(n); }",
        "2",
        "1",
        "uninitialized",
      ],
      ["a free inside", "char *p = malloc(8); free(p + hide(@));", "0", "1", "invalid-access"],
      ["a free of the stack", "int n; void *p = @; free(p);", "0", "&n", "invalid-access"],
      ["a second free", "void *p = malloc(1); free(p); if (hide(@)) free(p);", "0", "1", "double-free"],
      ["after realloc", "int *p = malloc(4); *p = 1; int *q = realloc(p, 8); assert(*@);", "q", "p", "use-after-free"],
      ["after scope", "int a = 1, *p = &a; { int b = 1; p = &@; } assert(*p);", "a", "b", "use-after-free"],
      [
        "after return",
        "static int *get(void) { @ int n = 1, *p; p = &n; return p; } int main(void) { assert(*get()); }",
        "static",
        "",
        "use-after-free",
      ],
      [
        "a size from memory",
        "int n = hide(3); char *p = malloc(n); memset(p, 1, n); assert(p[@]);",
        "2",
        "3",
        "invalid-access",
      ],
      [
        "a variable-length array",
        "int a = 1, *p = &a; { int b[hide(2)]; b[1] = 1; p = @; } assert(*p);",
        "&a",
        "b + 1",
        "use-after-free",
      ],
      [
        "an overlap",
        "char s[4] = \"abc\"; @(s + 1, s, 2); assert(s[2] == 'b');",
        "memmove",
        "memcpy",
        "invalid-access",
      ],
      ["a leak", "void *p = malloc(1); wmbmc_must_free(p); if (hide(@)) free(p);", "1", "0", "leak"],
      [
        "an index into a large array",
        "static int big[100000]; int main(void) { big[hide(77777)] = 1; assert(big[@]); }",
        "77777",
        "77778",
        "assertion",
      ],
    ]));

  test("a slot in memory and an index with every arm give the same answers", async () => {
    const body = (index: number) => `int a[12] = { 0 }, n; if (hide(1)) n = 3; a[hide(n)] = 1; assert(a[${index}]);`;
    const ways = [{ model: "rc11", without: ["candidates"] }];
    expect(await outcomesOf(body(3), ways, { promoteSlots: "false" })).toEqual(["safe"]);
    expect(await outcomesOf(body(4), ways, { promoteSlots: "false" })).toEqual(["assertion"]);
  });
});
