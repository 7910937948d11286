import { NativeSolver } from "./native.js";
import type { Solver } from "./solver.js";
import { type Crew, Team } from "./team.js";
import { Z3Solver } from "./z3.js";
import { Z3Unavailable, z3Module } from "./z3-module.js";

export const SOLVERS = ["auto", "builtin", "z3-wasm", "z3", "cadical"] as const;
export type SolverName = (typeof SOLVERS)[number];

export async function loadSolver(name: SolverName = "auto", crew: Crew = () => []): Promise<() => Solver> {
  if (name === "builtin") return () => new Team(crew);
  if (name === "z3" || name === "cadical") return () => new NativeSolver(name);
  if (name === "auto") return () => new Team(crew, () => new NativeSolver("cadical"));
  const z3 = z3Module();
  if (z3 instanceof Z3Unavailable) throw z3;
  return () => new Z3Solver(z3);
}
