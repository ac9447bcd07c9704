//! Replaces a short branch that is hard to predict with a selection between its two results.
//!
//! Both arms are pure, so computing the one that is not chosen changes nothing. A selection makes
//! later work wait for the test, whereas a predicted branch does not: hence the cost rule.

use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::Loops;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Op, Operand, Role, Ty, Var,
};
use crate::opt::report::Report;
use crate::opt::scalar::cleanup;
use std::collections::BTreeMap;

const LONGEST_ARM: usize = 3;
const LARGEST_LOOP: usize = 400;

/// An outer branch can be converted once the inner ones are.
const MOST_LEVELS: usize = 2;

/// A branch on a comparison, whose arms only compute and then meet.
#[derive(Clone)]
pub(super) struct Diamond {
    pub head: BlockId,
    /// `None` where the edge leads straight to the join.
    arms: [Option<BlockId>; 2],
    join: BlockId,
    test: Var,
    comparison: (Cond, Operand, Operand),
}

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    for _ in 0..MOST_LEVELS {
        let loops = Loops::new(function);
        let mut liveness = None;
        let mut chosen = Vec::new();
        for &head in loops.cfg.order.iter().filter(|&&head| function[head].role == Role::Normal) {
            if let Some(home) = loops.innermost(head).filter(|home| home.size <= LARGEST_LOOP)
                && let Some(diamond) = Diamond::at(function, &loops.cfg, head)
                && loops.contains(home, diamond.join)
            {
                let liveness = liveness.get_or_insert_with(|| Liveness::new(function, &loops.cfg));
                let live = liveness.at_start(diamond.join).clone();
                if diamond.pays(function, loops.blocks(home), &live) {
                    chosen.push((diamond, live));
                }
            }
        }
        if chosen.is_empty() {
            return;
        }
        for (diamond, live) in chosen {
            diamond.flatten(function, &live);
            let line = function[diamond.head].exit_line;
            report.applied(line, "if-converted: a selection replaces the branch");
        }
        cleanup::run(function);
    }
}

impl Diamond {
    pub fn at(function: &Function, cfg: &Cfg, head: BlockId) -> Option<Self> {
        let Exit::Branch(Operand::Var(test), targets) = function[head].exit else { return None };
        let comparison = function[head].standing_comparison(test)?;
        let is_cheap = |op: &Op| {
            op.as_pure().is_some_and(|(var, expr)| {
                function.ty(var).lanes() == 1 && !matches!(expr, Expr::Binary(BinaryOp::Div, ..))
            })
        };
        let after = targets.map(|id| match function[id].exit {
            Exit::Jump(next) if cfg.preds(id).len() == 1 && function[id].role == Role::Normal => {
                let insts = &function[id].insts;
                (insts.len() <= LONGEST_ARM && insts.iter().all(|i| is_cheap(&i.op)))
                    .then_some(next)
            }
            _ => None,
        });
        let (arms, join) = match after {
            [Some(join), Some(other)] if join == other => (targets.map(Some), join),
            [Some(join), _] if join == targets[1] => ([Some(targets[0]), None], join),
            [_, Some(join)] if join == targets[0] => ([None, Some(targets[1])], join),
            _ => return None,
        };
        Some(Self { head, arms, join, test, comparison })
    }

    /// The same diamond in a copy of its blocks.
    pub fn copied(&self, copy: impl Fn(BlockId) -> BlockId) -> Self {
        let arms = self.arms.map(|arm| arm.map(&copy));
        Self { head: copy(self.head), arms, join: copy(self.join), ..*self }
    }

    pub fn join(&self) -> BlockId {
        self.join
    }

    fn assignments(&self, function: &Function, side: usize) -> Vec<(Var, Expr)> {
        let insts = self.arms[side].into_iter().flat_map(|arm| &function[arm].insts);
        insts.filter_map(|inst| inst.op.as_pure()).collect()
    }

    /// A processor learns the pattern of a counter, and that an equality mostly fails; but
    /// between integers, with work in both arms, an equality is usually about a remainder.
    pub fn is_erratic(&self, function: &Function, blocks: &[BlockId]) -> bool {
        let written: VarSet = blocks.iter().flat_map(|&block| function[block].writes()).collect();
        let is_fixed = |operand: Operand| operand.as_var().is_none_or(|var| !written.contains(var));
        let (cond, a, b) = self.comparison;
        let is_irregular = |op: &Op| match *op {
            _ if !op.writes().iter().any(|&var| [a, b].contains(&var.into())) => false,
            Op::Assign(_, Expr::Copy(value)) => !is_fixed(value),
            Op::Assign(var, Expr::Binary(BinaryOp::Add | BinaryOp::Sub, own, step)) => {
                own != var.into() || !is_fixed(step)
            }
            _ => true,
        };
        let mut insts = blocks.iter().flat_map(|&block| &function[block].insts);
        let tells_parity = function.ty(a) == Ty::I64 && self.arms.iter().all(Option::is_some);
        (!cond.is_equality() || tells_parity) && insts.any(|inst| is_irregular(&inst.op))
    }

    /// The cost rule. `blocks` is the loop round the diamond, and `live` what its join needs.
    fn pays(&self, function: &Function, blocks: &[BlockId], live: &VarSet) -> bool {
        if self.extreme(function).is_some() {
            return true;
        } else if !self.is_erratic(function, blocks) {
            return false;
        }
        // If the next test depends on a result, every round waits for the one before. With
        // floats that takes longer than the wrong guesses do; a conditional move is quick enough.
        let written = self.arms.iter().flatten().flat_map(|&arm| function[arm].writes());
        let mut affected: VarSet = written.filter(|&var| live.contains(var)).collect();
        let mut count = 0;
        while std::mem::replace(&mut count, affected.len()) < count {
            for inst in blocks.iter().flat_map(|&block| &function[block].insts) {
                if let Op::Assign(var, expr) = inst.op
                    && expr.reads().any(|read| affected.contains(read))
                {
                    affected.insert(var);
                }
            }
        }
        !affected.contains(self.test) || affected.iter().all(|var| !function.ty(var).is_float())
    }

    /// The one assignment, if the diamond picks the lesser or greater of two floats.
    fn extreme(&self, function: &Function) -> Option<(Var, Expr)> {
        let (var, yes, no) =
            match (&self.assignments(function, 0)[..], &self.assignments(function, 1)[..]) {
                (&[(var, Expr::Copy(yes))], []) => (var, yes, var.into()),
                ([], &[(var, Expr::Copy(no))]) => (var, var.into(), no),
                (&[(var, Expr::Copy(yes))], &[(other, Expr::Copy(no))]) if var == other => {
                    (var, yes, no)
                }
                _ => return None,
            };
        let (cond, a, b) = self.comparison;
        let cond =
            [(cond, a, b), (cond.swapped(), b, a)].into_iter().find(|c| (c.1, c.2) == (yes, no));
        // `<=` and `>=` differ from min and max for NaN, and between 0.0 and -0.0.
        let op = match cond?.0 {
            Cond::Lt => BinaryOp::Min,
            Cond::Gt => BinaryOp::Max,
            _ => return None,
        };
        function.ty(var).is_float().then_some((var, Expr::Binary(op, yes, no)))
    }

    /// If each arm at most steps one float by a constant: what each takes away from it.
    /// Taking away 0.0 changes no value, and the total then waits for no selection.
    fn count(&self, function: &Function) -> Option<(Var, [Const; 2])> {
        let arms = [0, 1].map(|side| self.assignments(function, side));
        let var = arms.iter().flatten().next()?.0;
        let less = arms.map(|arm| match arm[..] {
            [] => Some(0.0),
            [(own, Expr::Binary(op, a, step))] if own == var && a == var.into() => match op {
                BinaryOp::Add => Some(-step.as_float()?),
                BinaryOp::Sub => step.as_float(),
                _ => None,
            },
            _ => None,
        });
        let ty = function.ty(var);
        ty.is_float().then_some((var, [less[0]?, less[1]?].map(|value| Const::float(ty, value))))
    }

    /// `live` is what the join needs.
    pub fn flatten(&self, function: &mut Function, live: &VarSet) {
        let (extreme, line) = (self.extreme(function), function[self.head].exit_line);
        let count = self.count(function);
        let arms = [0, 1].map(|side| self.assignments(function, side));
        let mut builder = Builder { function, block: self.head, line };
        builder.jump(self.join);
        if let Some((var, expr)) = extreme {
            return builder.assign(var, expr);
        }
        if let Some((var, [yes, no])) = count {
            let less = builder.select(self.test.into(), yes, no);
            return builder.assign(var, Expr::Binary(BinaryOp::Sub, var.into(), less));
        }
        let mut results: BTreeMap<Var, [Operand; 2]> = BTreeMap::new();
        for (side, arm) in arms.into_iter().enumerate() {
            for (var, expr) in arm {
                let latest = |var: Var| results.get(&var).map_or(var.into(), |values| values[side]);
                let value = builder.value(expr.map(|operand| operand.map_var(latest)));
                results.entry(var).or_insert([var.into(); 2])[side] = value;
            }
        }
        let test = builder.snapshot(self.test);
        for (var, [yes, no]) in results.into_iter().filter(|result| live.contains(result.0)) {
            builder.assign(var, Expr::Select(test, yes, no));
        }
    }
}
