/** IR with many of the parser's forms, for tests that have no compiler. */
import { namesOf } from "../../../src/lower/llvm/names/index.js";
import { type Module, parseModule } from "../../../src/lower/llvm/parse/index.js";

export const SAMPLE_IR = `; ModuleID = 'sample.c'
source_filename = "sample.c"
target datalayout = "e-m:e-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

%struct.node = type { %struct.node*, i32, [2 x i8] }

@head = dso_local global %struct.node { ptr @head, i32 -1, [2 x i8] c"a\\00" }, align 8, !dbg !0
@count = internal thread_local global i32 0, align 4
@field = global ptr getelementptr inbounds (%struct.node, ptr @head, i32 0, i32 1)
@other = alias i32, ptr @count
@half = constant <{ double, <2 x i32> }> <{ double 5.000000e-01, <2 x i32> zeroinitializer }>

define dso_local i32 @main() #0 !dbg !7 {
  %1 = alloca ptr, align 8
    #dbg_declare(ptr %1, !9, !DIExpression(), !8)
  store volatile ptr @head, ptr %1, align 8, !dbg !8
  br label %2

2:
  %3 = phi i32 [ 0, %0 ], [ %7, %2 ]
  %4 = cmpxchg weak ptr @count, i32 %3, i32 1 acq_rel monotonic, align 4, !dbg !8
  %5 = extractvalue { i32, i1 } %4, 1
  %6 = atomicrmw add ptr @count, i32 1 seq_cst, align 4
  %7 = add nsw i32 %6, 1
  fence syncscope("singlethread") acquire
  br i1 %5, label %8, label %2, !llvm.loop !10

8:
  call void asm sideeffect "pause", "~{memory}"()
  %9 = call i32 (ptr, ...) @printf(ptr noundef @head, i32 %7)
  switch i32 %7, label %10 [
    i32 -1, label %11
  ]

10:
  ret i32 0

11:
  unreachable
}

declare i32 @printf(ptr noundef, ...)

attributes #0 = { noinline "frame-pointer"="all" }

!0 = !DIGlobalVariableExpression(var: !1, expr: !DIExpression())
!1 = distinct !DIGlobalVariable(name: "head", file: !2, line: 2, type: !3)
!2 = !DIFile(filename: "sample.c", directory: ".")
!3 = distinct !DICompositeType(tag: DW_TAG_structure_type, name: "node", size: 128, elements: !4)
!4 = !{!5}
!5 = !DIDerivedType(tag: DW_TAG_member, name: "next", baseType: !6, size: 64)
!6 = !DIDerivedType(tag: DW_TAG_pointer_type, baseType: !3, size: 64)
!7 = distinct !DISubprogram(name: "main", scope: !2, file: !2, line: 3, flags: DIFlagPrototyped | DIFlagArtificial)
!8 = !DILocation(line: 4, column: 3, scope: !7)
!9 = !DILocalVariable(name: "at", scope: !7, file: !2, line: 4, type: !6)
!10 = distinct !{!10, !8}
`;

/** Parsing is on demand, so this asks for everything. */
export function readWhole(text: string | Buffer): Module {
  const module = parseModule(text, "sample.ll");
  const names = namesOf(module);
  module.constructors();
  for (const global of module.names().flatMap((name) => module.global(name) ?? [])) {
    names.global(global);
    if (global.kind !== "function") continue;
    for (const { instructions, terminator } of global.body?.() ?? []) {
      for (const each of [...instructions, terminator]) names.siteOf(each, global);
      for (const each of instructions) if (each.kind === "declare") names.local(each.variable);
      if (terminator.loop !== undefined) names.loopSite(terminator.loop);
    }
  }
  return module;
}
