//! If-conversion: replaces a short branch with a selection between its two results.
//!
//! Both arms are pure, so computing the one that is not chosen changes nothing.

use crate::analysis::liveness::VarSet;
use crate::ir::{
    BinaryOp, Block, BlockId, Builder, Cond, Const, Exit, Expr, Function, Line, Operand, Role,
    UnaryOp, Var,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const LONGEST_ARM: usize = 6;

/// A branch whose arms only compute and then meet.
pub(in crate::opt) struct Diamond {
    pub head: BlockId,
    pub test: Var,
    /// The assignments if the test holds, and if it fails.
    pub arms: [Vec<(Var, Expr)>; 2],
    pub join: BlockId,
}

/// Some blocks of a function, in an order in which only back edges lead to earlier ones.
pub(in crate::opt) struct Flattener<'a> {
    pub blocks: Vec<BlockId>,
    /// What is live at the start of a block, also of one that is not among these.
    live_at: &'a dyn Fn(BlockId) -> &'a VarSet,
    edges_into: FxHashMap<BlockId, usize>,
    /// The line of each branch that has gone.
    pub lines: Vec<Line>,
}

impl<'a> Flattener<'a> {
    /// Only the first of `blocks` is entered from elsewhere.
    pub fn new(
        function: &Function,
        blocks: Vec<BlockId>,
        live_at: &'a dyn Fn(BlockId) -> &'a VarSet,
    ) -> Self {
        let mut edges_into: FxHashMap<_, _> = blocks.iter().map(|&block| (block, 0)).collect();
        edges_into.insert(blocks[0], 2);
        for target in blocks.iter().flat_map(|&block| function[block].exit.targets()) {
            edges_into.entry(*target).and_modify(|count| *count += 1);
        }
        Self { blocks, live_at, edges_into, lines: Vec::new() }
    }

    /// Flattens the diamonds that are `wanted`, given what their joins need; inner ones first.
    pub fn flatten(
        &mut self,
        function: &mut Function,
        wanted: impl Fn(&Function, &Diamond, &VarSet) -> bool,
    ) {
        for head in self.blocks.clone().into_iter().rev() {
            while let Some(diamond) = self.diamond_at(function, head)
                && wanted(function, &diamond, (self.live_at)(diamond.join))
            {
                self.lines.push(function[head].exit_line);
                let arms = function[head].exit.targets().to_vec();
                arms.into_iter()
                    .filter(|&arm| arm != diamond.join)
                    .for_each(|arm| self.drop(function, arm));
                diamond.replace(function, (self.live_at)(diamond.join));
                self.edges_into.entry(diamond.join).and_modify(|count| *count -= 1);
                if self.is_private(function, diamond.join) {
                    let Block { insts, exit, exit_line, .. } = function[diamond.join].clone();
                    self.drop(function, diamond.join);
                    function[head].insts.extend(insts);
                    (function[head].exit, function[head].exit_line) = (exit, exit_line);
                }
            }
        }
    }

    /// Makes one branch of each two in a row that lead to the same place, if they are `wanted`.
    pub fn join_tests(
        &mut self,
        function: &mut Function,
        wanted: impl Fn(&Function, BlockId) -> bool,
    ) {
        for head in self.blocks.clone().into_iter().rev() {
            let Exit::Branch(first, targets) = function[head].exit else { continue };
            for side in [0, 1] {
                let (shared, next) = (targets[side], targets[1 - side]);
                let Some(second) = self.arm(function, next) else { continue };
                let Exit::Branch(test, ends) = function[next].exit else { continue };
                let Some(end) = ends.iter().position(|&to| to == shared) else { continue };
                let harms = |&(var, _): &(Var, Expr)| {
                    first == var.into() || (self.live_at)(shared).contains(var)
                };
                if second.iter().any(harms) || !wanted(function, head) || !wanted(function, next) {
                    continue;
                }
                self.lines.push(function[head].exit_line);
                self.drop(function, next);
                self.edges_into.entry(shared).and_modify(|count| *count -= 1);
                let mut builder = Builder { line: function[head].exit_line, function, block: head };
                second.into_iter().for_each(|(var, expr)| builder.assign(var, expr));
                let [a, b] = [(first, side), (test, end)].map(|(test, side)| {
                    if side == 0 { test } else { builder.unary(UnaryOp::Not, test) }
                });
                let either = builder.binary(BinaryOp::Or, a, b);
                builder.branch(either, shared, ends[1 - end]);
                break;
            }
        }
    }

    fn is_private(&self, function: &Function, block: BlockId) -> bool {
        self.edges_into.get(&block) == Some(&1) && !function[block].role.is_rare()
    }

    fn drop(&mut self, function: &mut Function, block: BlockId) {
        function[block] = Block::empty(Exit::Unreachable, Role::Normal);
        self.edges_into.remove(&block);
        self.blocks.retain(|&other| other != block);
    }

    /// The assignments of a short block that one edge enters, if it has nothing else.
    fn arm(&self, function: &Function, block: BlockId) -> Option<Vec<(Var, Expr)>> {
        let insts = &function[block].insts;
        let is_fit = self.is_private(function, block) && insts.len() <= LONGEST_ARM;
        is_fit.then(|| insts.iter().map(|inst| inst.op.as_pure()).collect())?
    }

    fn diamond_at(&self, function: &Function, head: BlockId) -> Option<Diamond> {
        let Exit::Branch(Operand::Var(test), targets) = function[head].exit else { return None };
        let [yes, no] = targets.map(|block| match function[block].exit {
            Exit::Jump(next) => Some((self.arm(function, block)?, next)),
            _ => None,
        });
        let (arms, join) = match (yes, no) {
            (Some((yes, join)), Some((no, other))) if join == other => ([yes, no], join),
            (Some((yes, join)), _) if join == targets[1] => ([yes, Vec::new()], join),
            (_, Some((no, join))) if join == targets[0] => ([Vec::new(), no], join),
            _ => return None,
        };
        Some(Diamond { head, test, arms, join })
    }
}

impl Diamond {
    pub fn exprs(&self) -> impl Iterator<Item = Expr> {
        self.arms.iter().flatten().map(|(_, expr)| *expr)
    }

    /// The one assignment, if the diamond picks the lesser or greater of two numbers.
    pub fn extreme(&self, function: &Function) -> Option<(Var, Expr)> {
        let (var, yes, no) = match (&self.arms[0][..], &self.arms[1][..]) {
            (&[(var, Expr::Copy(yes))], []) => (var, yes, var.into()),
            ([], &[(var, Expr::Copy(no))]) => (var, var.into(), no),
            (&[(var, Expr::Copy(yes))], &[(other, Expr::Copy(no))]) if var == other => {
                (var, yes, no)
            }
            _ => return None,
        };
        let (cond, a, b) = function[self.head].standing_comparison(self.test)?;
        let mut readings = [(cond, a, b), (cond.swapped(), b, a)].into_iter();
        // `<=` and `>=` differ from min and max for NaN, and between 0.0 and -0.0.
        let op = match readings.find(|it| (it.1, it.2) == (yes, no))?.0 {
            Cond::Lt => BinaryOp::Min,
            Cond::Gt => BinaryOp::Max,
            _ => return None,
        };
        Some((var, Expr::Binary(op, yes, no)))
    }

    fn replace(&self, function: &mut Function, live: &VarSet) {
        let (extreme, line) = (self.extreme(function), function[self.head].exit_line);
        let mut builder = Builder { function, block: self.head, line };
        builder.jump(self.join);
        if let Some((var, expr)) = extreme {
            return builder.assign(var, expr);
        }
        // Each variable's last value in each arm, as an expression and as its result.
        let mut results: BTreeMap<Var, [(Expr, Operand); 2]> = BTreeMap::new();
        for (side, arm) in self.arms.iter().enumerate() {
            for &(var, expr) in arm {
                let latest = |var: Var| results.get(&var).map_or(var.into(), |it| it[side].1);
                let expr = expr.map(|operand| operand.map_var(latest));
                let value = builder.value(expr);
                results.entry(var).or_insert([(Expr::Copy(var.into()), var.into()); 2])[side] =
                    (expr, value);
            }
        }
        results.retain(|&var, _| live.contains(var));
        let choose = |(&var, &[yes, no]): (&Var, &[(Expr, Operand); 2])| {
            let choice = step_under(&mut builder, self.test.into(), var, [yes.0, no.0]);
            builder.value(choice.unwrap_or(Expr::Select(self.test.into(), yes.1, no.1)))
        };
        let chosen: Vec<_> = results.iter().map(choose).collect();
        results.keys().zip(chosen).for_each(|(&var, value)| builder.set(var, value));
    }
}

/// If each value is the float `var` less something: `var` less the one that `test` picks. Taking
/// away 0.0 changes no value, so a mask does where an arm leaves `var` alone.
pub(in crate::opt) fn step_under(
    builder: &mut Builder,
    test: Operand,
    var: Var,
    values: [Expr; 2],
) -> Option<Expr> {
    let (own, ty) = (Operand::Var(var), builder.function.ty(var));
    let less = values.map(|value| match value {
        Expr::Copy(a) if a == own => Some(Const::zero(ty).into()),
        Expr::Binary(BinaryOp::Sub, a, b) if a == own => Some(b),
        Expr::Binary(BinaryOp::Add, a, b) if a == own => Some(Operand::float(ty, -b.as_float()?)),
        _ => None,
    });
    let (yes, no) = less[0].zip(less[1]).filter(|_| ty.scalar().is_float())?;
    Some(Expr::Binary(BinaryOp::Sub, own, builder.select(test, yes, no)))
}
