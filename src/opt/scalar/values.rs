//! Reuses values: reads through copies, computes nothing twice, and tests truth values directly.
//!
//! It keeps a short list of equations `variable = expression`, and drops one as soon as any
//! variable in it is written.

use super::fold::fold;
use crate::analysis::cfg::Cfg;
use crate::ir::{BinaryOp, Const, Exit, Expr, Function, Op, Operand, Ty, UnaryOp, Var};

/// Bounds the time for each instruction.
const MOST_EQUATIONS: usize = 24;

#[derive(Clone, Default)]
struct Equations(Vec<(Var, Expr)>);

pub(in crate::opt) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let mut at_end: Vec<Equations> = vec![Equations::default(); function.blocks.len()];
    for &id in &cfg.order {
        // A predecessor that has not been visited has no equations yet, so loops start afresh.
        let mut preds = cfg.preds(id).iter().map(|pred| &at_end[pred.index()]);
        let mut known = preds.next().cloned().unwrap_or_default();
        preds.for_each(|other| known.0.retain(|equation| other.0.contains(equation)));

        let mut insts = std::mem::take(&mut function[id].insts);
        for inst in &mut insts {
            inst.op.map_operands(|operand| known.original(operand));
            if let Op::Assign(var, expr) = &mut inst.op {
                *expr = known.improve(function, *var, fold(*expr));
            }
            known.record(&inst.op);
        }
        let block = &mut function[id];
        block.insts = insts;
        block.exit.map_operand(|operand| known.original(operand));
        if let Exit::Branch(test, targets) = &mut block.exit
            && let Some(Expr::Unary(UnaryOp::Not, opposite)) = known.definition(*test)
        {
            *test = opposite;
            targets.reverse();
        }
        at_end[id.index()] = known;
    }
}

impl Equations {
    fn definition(&self, operand: Operand) -> Option<Expr> {
        let var = operand.as_var()?;
        self.0.iter().find(|equation| equation.0 == var).map(|equation| equation.1)
    }

    fn original(&self, operand: Operand) -> Operand {
        if let Some(Expr::Copy(source)) = self.definition(operand) { source } else { operand }
    }

    /// The `Bool` of which `operand` is the 0 or 1.
    fn truth(&self, function: &Function, operand: Operand) -> Option<Operand> {
        match self.definition(operand)? {
            Expr::Unary(UnaryOp::Convert(_), test) if function.ty(test) == Ty::Bool => Some(test),
            _ => None,
        }
    }

    fn are_opposite(&self, a: Operand, b: Operand) -> bool {
        match (self.definition(a), self.definition(b)) {
            (Some(Expr::Unary(UnaryOp::Not, of)), _) if of == b => true,
            (_, Some(Expr::Unary(UnaryOp::Not, of))) if of == a => true,
            (Some(Expr::Compare(cond, x, y)), Some(other)) => {
                cond.is_equality() && other == Expr::Compare(cond.opposite(), x, y)
            }
            _ => false,
        }
    }

    /// `a or (not a and x)` is `a or x`.
    fn absorb(&self, a: Operand, b: Operand) -> Option<Expr> {
        let Expr::Binary(BinaryOp::And, x, y) = self.definition(b)? else { return None };
        let (_, rest) = [(x, y), (y, x)].into_iter().find(|it| self.are_opposite(a, it.0))?;
        Some(Expr::Binary(BinaryOp::Or, a, rest))
    }

    fn improve(&self, function: &Function, var: Var, expr: Expr) -> Expr {
        let steps = |expr: Expr| expr.reads().any(|read| read == var);
        match expr {
            // Loop passes look for `i = i + 1`, however it was written.
            Expr::Copy(source) if function.ty(var).is_float() => match self.definition(source) {
                Some(step @ Expr::Binary(BinaryOp::Add | BinaryOp::Sub, ..)) if steps(step) => step,
                _ => expr,
            },
            Expr::Copy(_) | Expr::Text(_) | Expr::Scratch(_) => expr,
            _ if steps(expr) => expr,
            Expr::Binary(BinaryOp::Sub, sum, added)
                if function.ty(var) == Ty::I64
                    && let Some(Expr::Binary(BinaryOp::Add, a, b)) = self.definition(sum)
                    && b == added =>
            {
                Expr::Copy(a)
            }
            Expr::Binary(BinaryOp::Or, a, b)
                if let Some(shorter) = self.absorb(a, b).or_else(|| self.absorb(b, a)) =>
            {
                shorter
            }
            // Not so for an ordering, whose opposite differs for NaN.
            Expr::Unary(UnaryOp::Not, test)
                if let Some(Expr::Compare(cond, a, b)) = self.definition(test)
                    && cond.is_equality() =>
            {
                Expr::Compare(cond.opposite(), a, b)
            }
            Expr::Unary(UnaryOp::Not, test)
                if let Some(Expr::Unary(UnaryOp::Not, twice)) = self.definition(test) =>
            {
                Expr::Copy(twice)
            }
            Expr::Compare(cond, a, Operand::Const(b))
                if let Some(test) = self.truth(function, a) =>
            {
                let bound = b.as_float().unwrap_or(b.bits as i64 as f64);
                match [0.0, 1.0].map(|value| cond.holds(value, bound)) {
                    [false, true] => Expr::Copy(test),
                    [true, false] => Expr::Unary(UnaryOp::Not, test),
                    [always, _] => Expr::Copy(Const::bool(always).into()),
                }
            }
            _ => {
                let earlier = self.0.iter().find(|equation| equation.1 == expr);
                earlier.map_or(expr, |equation| Expr::Copy(equation.0.into()))
            }
        }
    }

    fn record(&mut self, op: &Op) {
        for &written in op.writes() {
            self.0
                .retain(|&(var, expr)| var != written && expr.reads().all(|read| read != written));
        }
        if let Some((var, expr)) = op.as_pure()
            && expr.reads().all(|read| read != var)
        {
            if self.0.len() == MOST_EQUATIONS {
                self.0.remove(0);
            }
            self.0.push((var, expr));
        }
    }
}
