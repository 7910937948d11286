import { Cdcl } from "./cdcl.js";
import { Handover } from "./handover.js";
import { NativeSolver } from "./native.js";
import type { Solver } from "./solver.js";
import { Z3Solver } from "./z3.js";
import { Z3Unavailable, z3Module } from "./z3-module.js";

export const SOLVERS = ["auto", "builtin", "z3-wasm", "z3", "cadical"] as const;
export type SolverName = (typeof SOLVERS)[number];

export async function loadSolver(name: SolverName = "auto"): Promise<() => Solver> {
  if (name === "builtin") return () => new Cdcl();
  if (name === "z3" || name === "cadical") return () => new NativeSolver(name);
  if (name === "auto") return () => new Handover(z3IfItLoads);
  const z3 = z3Module();
  if (z3 instanceof Z3Unavailable) throw z3;
  return () => new Z3Solver(z3);
}

function z3IfItLoads(): Solver | undefined {
  const z3 = z3Module();
  return z3 instanceof Z3Unavailable ? undefined : new Z3Solver(z3);
}
