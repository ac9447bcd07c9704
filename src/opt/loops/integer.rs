//! Runs a loop of whole numbers in integer registers, where choosing costs a conditional move.
//!
//! Before the loop, each float must convert to an integer in the exact range and back to the
//! same bits, which rules out fractions, NaN and -0.0. Each block then checks that its results
//! stay in that range, where integers and floats agree. If one does not, the round starts again
//! in the float loop, from the values that it began with. The loop is pure, so that is harmless.

use super::candidate::{Candidate, for_each_loop};
use super::if_convert::Diamond;
use super::whole::is_whole;
use super::{Refusal, copy_blocks, mark_as_fallback};
use crate::analysis::liveness::VarSet;
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Const, Expr, Function, Op, Operand};
use crate::ir::{Role, Ty, UnaryOp, Var, VarInfo};
use crate::opt::report::Report;
use std::collections::BTreeMap;

/// More would not fit the integer registers.
const MOST_VARIABLES: usize = 8;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    for_each_loop(function, report, (0, "no integers"), |function, candidate, report| {
        let (inputs, diamonds) = plan(function, candidate)?;
        report.grow(4 * candidate.natural.size + 12 * inputs.len())?;
        apply(function, candidate, &inputs, &diamonds);
        Ok("integers: while its values are whole, the loop runs on conditional moves".into())
    });
}

/// The floats that the loop starts from, and the branches that become selections.
fn plan(function: &Function, candidate: &Candidate) -> Result<(Vec<Var>, Vec<Diamond>), Refusal> {
    let mut used = VarSet::default();
    for inst in candidate.insts(function) {
        let (var, expr) = inst.op.as_pure().ok_or("its rounds do more than compute")?;
        let is_integer = |constant: Operand| {
            let limit = function.ty(constant).exact_limit();
            let fits = |value: f64| value.abs() < limit && value.to_bits() != (-0f64).to_bits();
            is_whole(candidate.whole, constant) && constant.as_float().is_none_or(fits)
        };
        let is_scalar = |operand| matches!(function.ty(operand), Ty::F32 | Ty::F64 | Ty::Bool);
        if !expr.operands().chain([var.into()]).all(is_scalar) {
            return Err("it is no loop of plain floats");
        }
        let converts = match expr {
            Expr::Binary(op, ..) => matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul),
            Expr::Unary(op, _) => matches!(op, UnaryOp::Not | UnaryOp::Convert(_)),
            _ => true,
        };
        if !converts || !expr.operands().filter(|a| a.as_const().is_some()).all(is_integer) {
            return Err("it works with fractions");
        }
        expr.reads().chain([var]).for_each(|var| used.insert(var));
    }
    let diamond = |&head: &BlockId| Diamond::at(function, &candidate.loops.cfg, head);
    let pays =
        |d: &Diamond| candidate.contains(d.join()) && d.is_erratic(function, candidate.blocks);
    let diamonds: Vec<_> = candidate.blocks.iter().filter_map(diamond).filter(pays).collect();
    used.keep_only(candidate.liveness.at_start(candidate.header));
    let inputs: Vec<_> = used.iter().filter(|&var| function.ty(var).is_float()).collect();
    if diamonds.is_empty() || inputs.is_empty() || inputs.len() > MOST_VARIABLES {
        return Err("converting would cost more than it saves");
    }
    Ok((inputs, diamonds))
}

fn apply(function: &mut Function, candidate: &Candidate, inputs: &[Var], diamonds: &[Diamond]) {
    let (first_copy, header) = (function.blocks.len(), candidate.header);
    let copies = copy_blocks(function, candidate.blocks);
    for diamond in diamonds {
        let live = candidate.liveness.at_start(diamond.join());
        diamond.copied(|block| copies[&block]).flatten(function, live);
    }
    mark_as_fallback(function, candidate.blocks);

    let multiplies = |op: &Op| matches!(op, Op::Assign(_, Expr::Binary(BinaryOp::Mul, ..)));
    let mut limit = function.ty(inputs[0]).exact_limit() as i64;
    if candidate.insts(function).any(|inst| multiplies(&inst.op)) {
        // Then no product can wrap round into the range.
        limit = limit.min(1 << 31);
    }
    let mut builder = candidate.intercept(function);
    let mut integers = Integers { twins: BTreeMap::new(), limit, unchecked: None };
    for &var in inputs {
        let twin = integers.twin(builder.function, var);
        builder.assign(twin, Expr::Unary(UnaryOp::Convert(Ty::I64), var.into()));
        let back = builder.unary(UnaryOp::Convert(builder.function.ty(var)), twin);
        let [before, after] = [var.into(), back].map(|value| builder.unary(UnaryOp::Bits, value));
        let same = builder.compare(Cond::Eq, before, after);
        builder.require(same, header);
        integers.watch(&mut builder, twin);
    }
    integers.check(&mut builder, header);
    builder.jump(copies[&header]);

    let restart = builder.function.new_block(Role::Cold);
    let mut saved = Vec::new();
    for id in candidate.blocks.iter().map(|block| copies[block]) {
        let block = builder.function[id].clone();
        builder.function[id].insts.clear();
        builder.switch_to(id);
        if id == copies[&header] {
            let carried =
                candidate.carried().map(|var| (var, integers.twin(builder.function, var)));
            let carried: Vec<_> = carried.collect();
            saved.extend(carried.into_iter().map(|(var, twin)| (var, builder.snapshot(twin))));
        }
        for inst in &block.insts {
            builder.line = inst.line;
            inst.op
                .as_pure()
                .into_iter()
                .for_each(|(var, e)| integers.assign(&mut builder, var, e));
        }
        builder.line = block.exit_line;
        integers.check(&mut builder, restart);
        builder.exit(block.exit);
    }
    builder.switch_to(restart);
    saved.into_iter().for_each(|(var, value)| restore(&mut builder, var, value));
    builder.jump(header);

    let is_new = |block: BlockId| block.index() >= first_copy;
    for from in builder.function.block_ids().filter(|&block| is_new(block)) {
        for to in builder.function[from].exit.targets().to_vec() {
            if !is_new(to) && to != header {
                let edge = builder.function.split_edge(from, to);
                builder.switch_to(edge);
                for var in
                    candidate.liveness.at_start(to).iter().filter(|&v| !candidate.is_invariant(v))
                {
                    let twin = integers.twin(builder.function, var);
                    restore(&mut builder, var, twin.into());
                }
            }
        }
    }
}

fn restore(builder: &mut Builder, var: Var, value: Operand) {
    let ty = builder.function.ty(var);
    let convert = Expr::Unary(UnaryOp::Convert(ty), value);
    builder.assign(var, if ty.is_float() { convert } else { Expr::Copy(value) });
}

struct Integers {
    twins: BTreeMap<Var, Var>,
    /// A power of two. Values lie in `-limit..limit`.
    limit: i64,
    /// Has a bit of `2 * limit` or above if a value since the last check was out of range.
    unchecked: Option<Operand>,
}

impl Integers {
    /// The integer that stands for a float. A `Bool` stands for itself.
    fn twin(&mut self, function: &mut Function, var: Var) -> Var {
        if !function.ty(var).is_float() {
            return var;
        }
        let name = function.vars[var.index()].name.clone();
        let info = VarInfo { ty: Ty::I64, name, is_tag: false };
        *self.twins.entry(var).or_insert_with(|| function.add_var(info))
    }

    fn assign(&mut self, builder: &mut Builder, var: Var, expr: Expr) {
        let mut expr = expr.map(|operand| match operand.as_float() {
            Some(value) => Const::int(value as i64).into(),
            None => operand.map_var(|var| self.twin(builder.function, var)),
        });
        let as_select =
            |builder: &mut Builder, cond, a, b| Expr::Select(builder.compare(cond, a, b), a, b);
        match expr {
            Expr::Unary(UnaryOp::Convert(_), test) => {
                expr = Expr::Unary(UnaryOp::Convert(Ty::I64), test)
            }
            Expr::Binary(BinaryOp::Min, a, b) => expr = as_select(builder, Cond::Lt, a, b),
            Expr::Binary(BinaryOp::Max, a, b) => expr = as_select(builder, Cond::Gt, a, b),
            // Zero times a negative number is -0.0, so a negative factor counts as out of range.
            Expr::Binary(BinaryOp::Mul, a, b) => {
                [a, b].into_iter().for_each(|f| self.note(builder, f))
            }
            _ => {}
        }
        let twin = self.twin(builder.function, var);
        builder.assign(twin, expr);
        if matches!(expr, Expr::Binary(..)) {
            self.watch(builder, twin);
        }
    }

    fn watch(&mut self, builder: &mut Builder, value: Var) {
        let shifted = builder.binary(BinaryOp::Add, value, Const::int(self.limit));
        self.note(builder, shifted);
    }

    fn note(&mut self, builder: &mut Builder, bits: Operand) {
        let earlier = self.unchecked.unwrap_or(Const::int(0).into());
        self.unchecked = Some(builder.binary(BinaryOp::Or, earlier, bits));
    }

    fn check(&mut self, builder: &mut Builder, otherwise: BlockId) {
        if let Some(bits) = self.unchecked.take() {
            let high = builder.binary(BinaryOp::And, bits, Const::int(-2 * self.limit));
            let in_range = builder.compare(Cond::Eq, high, Const::int(0));
            builder.require(in_range, otherwise);
        }
    }
}
