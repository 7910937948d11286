/** How long locals live where the compiler marks nothing, and where arrays end. */
import { describe, expect, test } from "vitest";
import { withClang } from "./clang.js";
import { outcomesOf, testTwins } from "./outcomes.js";

const FREED = "use-after-free";

withClang("locals of C", () => {
  describe("near a jump", () =>
    testTwins([
      ["after a label", "int a = 1, *p; { again:; int b = 1; p = &@; } assert(*p);", "a", "b", FREED],
      [
        "in a case",
        "int a = 1, *p; switch (hide(1)) { case 1:; int b = 1; p = &@; break; default: p = &a; } assert(*p);",
        "a",
        "b",
        FREED,
      ],
      ["jumped past", "int a, *p; { if (hide(1)) goto in; int b; in: p = &@; *p = 1; } assert(*p);", "a", "b", FREED],
      [
        "with a computed goto",
        "void *l = &&end; int a = 1, *p; { int b = 1; p = &@; } assert(*p); goto *l; end:;",
        "a",
        "b",
        FREED,
      ],
      [
        "of the last turn",
        "int a = 1, *p = 0; while (1) { again:; int b = 1; if (p) { assert(*p); break; } p = &@; }",
        "a",
        "b",
        FREED,
      ],
      [
        "declared again",
        "int turn = 0; again:; int n; if (turn < @) n = 1; if (!turn++) goto again; assert(n);",
        "2",
        "1",
        "uninitialized",
      ],
      [
        "declared again, in memory",
        "int turn = 0; again:; int n, *p = &n; if (turn < @) n = 1; if (!turn++) goto again; assert(*p);",
        "2",
        "1",
        "uninitialized",
      ],
      [
        "entered again past its declaration",
        "for (int i = 0; i < 2; i++) { if (i > @) goto use; int n = 1; use: assert(n); }",
        "1",
        "0",
        "uninitialized",
      ],
      ["a compound literal", "int *a = &(int){ 1 }, *p; { p = @; } assert(*p);", "a", "&(int){ 1 }", FREED],
    ]));

  test.each([
    [
      "a jump back within the block",
      "{ int turn = 0, *p = 0; again: if (p) assert(*p); int n = 1; p = &n; if (!turn++) goto again; }",
    ],
    [
      "a declaration that is never reached",
      "int *p; switch (hide(1)) { int n; case 1: { p = &n; } *p = 1; default:; }",
    ],
    ["a statement expression", "l:; int n = ({ m:; int k = 1, *p = &k; ({ *p; }) + *p; }); assert(n == 2);"],
    ["a literal in the head of a for", "int n = 0; for (int *p = &n; *p < 2; p = &(int){ *p + 1 }) n += 0;"],
    ["a literal in a condition", "int *p; if ((p = &(int){ 1 })) { assert(*p); }"],
    ["a choice of addresses", "l:; for (int i = 0; i < 2; i++) { int a, b; *(hide(i) ? &a : &b) = 1; }"],
    [
      "a cleanup function",
      `static void end(int **p) { assert(**p); }
      int main(void) { l:; for (int i = 0; i < 2; i++) { m:; int n = 1; __attribute__((cleanup(end))) int *p = &n; if (hide(i)) break; } }`,
    ],
    [
      "a struct that is returned",
      `typedef struct { int a, b; } pair; static void end(int *p) {}
      static pair make(void) { __attribute__((cleanup(end))) int n; { pair p = { 1, 2 }; return p; } }
      int main(void) { assert(make().b == 2); }`,
    ],
    [
      "an inlined call",
      `__attribute__((always_inline)) static inline int get(int *p) { int **q = &p; l:; int n = **q; return n; }
      int main(void) { for (int i = 0; i < 2; i++) { l:; int n = 1; assert(get(&n) + get(&n) == 2); } }`,
    ],
    [
      "an alloca beside an array",
      "int *p = 0; for (int i = 0; i < 2; i++) { { int a[hide(1)]; } if (p) *p = 1; p = alloca(4); }",
    ],
    ["a C99 inline function", "inline int one(void) { return 1; } int main(void) { assert(one()); }"],
  ])("%s is safe", async (_, text) => {
    expect(await outcomesOf(text)).toEqual(["safe"]);
  });

  describe("blocks and arrays", () =>
    testTwins([
      [
        "every alloca of a loop ends with its function",
        `static int *get(void) { int *first = 0; for (int i = 0; i < 2; i++) { int *p = @(4); if (!first) first = p; } *first = 1; return first; }
        int main(void) { assert(*get()); }`,
        "malloc",
        "alloca",
        FREED,
      ],
      [
        "only a last member is flexible",
        "struct { @; } *s = malloc(16); s->a[hide(1)] = 1;",
        "int b, a[1]",
        "int a[1], b",
        "invalid-access",
      ],
      [
        "also in a global",
        "static struct { int a[1], b, c[1], d; } s; s.a[hide(0)] = s.c[hide(@)];",
        "0",
        "1",
        "invalid-access",
      ],
      ["a constant index in a global", "static struct { int a[2], b; } s; s.a[@] = 1;", "1", "2", "invalid-access"],
      ["a constant far from the block", "char *p = malloc(8); p[1L << @] = 1;", "2", "32", "invalid-access"],
    ]));
});
