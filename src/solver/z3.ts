/** Z3's SAT core, as WebAssembly in the calling thread. */
import type { Answer, Lit, Solver } from "./solver.js";
import type { Z3Module } from "./z3-module.js";

/** Where something of Z3's lies in its memory. */
type Address = number;

const TRUE = 1;
const FALSE = -1;
const UNLIMITED = 2 ** 32 - 1;

export class Z3Solver implements Solver {
  private readonly context: Address;
  private readonly solver: Address;
  private readonly asts = new Map<Lit, Address>();
  private buffer = { address: 0, capacity: 0 };
  private limit = UNLIMITED;
  private assumed: readonly Lit[] = [];
  private model?: Address;
  private readonly values = new Map<number, boolean>();

  constructor(private readonly z3: Z3Module) {
    const config = z3._Z3_mk_config();
    this.context = z3._Z3_mk_context(config);
    z3._set_noop_error_handler(this.context);
    z3._Z3_del_config(config);
    this.solver = z3._Z3_mk_solver_for_logic(this.context, this.symbol("QF_FD"));
    z3._Z3_solver_inc_ref(this.context, this.solver);
  }

  add(clause: readonly Lit[]): void {
    const disjunction = this.z3._Z3_mk_or(this.context, clause.length, this.inHeap(clause));
    this.z3._Z3_solver_assert(this.context, this.solver, disjunction);
    this.checkError();
  }

  solve(assumptions: readonly Lit[], conflicts: number = UNLIMITED): Answer {
    const { z3, context, solver } = this;
    if (conflicts !== this.limit) this.limitConflicts(conflicts);
    if (this.model) z3._Z3_model_dec_ref(context, this.model);
    this.model = undefined;
    this.values.clear();
    this.assumed = assumptions;
    const answer = this.z3._Z3_solver_check_assumptions(context, solver, assumptions.length, this.inHeap(assumptions));
    this.checkError();
    if (answer === FALSE) return "unsat";
    if (answer !== TRUE) {
      const reason = this.text("Z3_solver_get_reason_unknown", solver);
      if (conflicts === UNLIMITED || /memory/.test(reason)) throw new Error(`Z3 gave up: ${reason}`);
      return "unknown";
    }
    this.model = z3._Z3_solver_get_model(context, solver);
    z3._Z3_model_inc_ref(context, this.model);
    return "sat";
  }

  holds(lit: Lit): boolean {
    const variable = Math.abs(lit);
    let value = this.values.get(variable);
    if (value === undefined) {
      const { z3, context } = this;
      const ast = this.asts.get(variable);
      const declaration = ast && z3._Z3_get_app_decl(context, z3._Z3_to_app(context, ast));
      const assigned = declaration && z3._Z3_model_get_const_interp(context, this.model as Address, declaration);
      value = Boolean(assigned) && z3._Z3_get_bool_value(context, assigned as Address) === TRUE;
      this.values.set(variable, value);
    }
    return value === lit > 0;
  }

  core(): Lit[] {
    const { z3, context } = this;
    const vector = z3._Z3_solver_get_unsat_core(context, this.solver);
    z3._Z3_ast_vector_inc_ref(context, vector);
    const size = z3._Z3_ast_vector_size(context, vector);
    const members = new Set(Array.from({ length: size }, (_, index) => z3._Z3_ast_vector_get(context, vector, index)));
    z3._Z3_ast_vector_dec_ref(context, vector);
    return this.assumed.filter((lit) => members.has(this.ast(lit)));
  }

  dispose(): void {
    this.z3._free(this.buffer.address);
    this.z3._Z3_del_context(this.context);
  }

  private limitConflicts(conflicts: number): void {
    const { z3, context } = this;
    const params = z3._Z3_mk_params(context);
    z3._Z3_params_inc_ref(context, params);
    z3._Z3_params_set_uint(context, params, this.symbol("max_conflicts"), conflicts);
    z3._Z3_solver_set_params(context, this.solver, params);
    z3._Z3_params_dec_ref(context, params);
    this.limit = conflicts;
  }

  private ast(lit: Lit): Address {
    let ast = this.asts.get(lit);
    if (ast === undefined) {
      const { z3, context } = this;
      ast =
        lit < 0
          ? z3._Z3_mk_not(context, this.ast(-lit))
          : z3._Z3_mk_const(context, z3._Z3_mk_int_symbol(context, lit), z3._Z3_mk_bool_sort(context));
      this.asts.set(lit, ast);
    }
    return ast;
  }

  private symbol(name: string): Address {
    return this.z3.ccall("Z3_mk_string_symbol", "number", ["number", "string"], [this.context, name]) as Address;
  }

  private text(getter: string, of: number): string {
    return this.z3.ccall(getter, "string", ["number", "number"], [this.context, of]) as string;
  }

  /** The address of an array of the literals' terms, valid until the next call. */
  private inHeap(lits: readonly Lit[]): number {
    const asts = lits.map((lit) => this.ast(lit));
    if (lits.length >= this.buffer.capacity) {
      this.z3._free(this.buffer.address);
      const capacity = 2 * lits.length + 16;
      this.buffer = { address: this.z3._malloc(4 * capacity), capacity };
    }
    this.z3.HEAPU32.set(asts, this.buffer.address >>> 2);
    return this.buffer.address;
  }

  /** Z3's low-level calls report a failure only here, and go on as if nothing had been asked. */
  private checkError(): void {
    const code = this.z3._Z3_get_error_code(this.context);
    if (code !== 0) throw new Error(`Z3 failed: ${this.text("Z3_get_error_msg", code)}`);
  }
}
