//! Jump threading: copies the blocks between a constant and the tests that it decides.
//!
//! Each copy stands for a block and one value of one variable, and leaves out only the branches
//! that this value decides. So every path runs the same instructions as before. TL writes a
//! subroutine as a return number and a chain of tests, and this inlines it. Following the steps of
//! a counter as well unrolls its loop.

use super::fold::fold;
use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::VarSet;
use crate::ir::{BinaryOp, Block, BlockId, Const, Exit, Expr, Function, Op, Operand, Var};
use crate::opt::report::Report;
use rustc_hash::{FxHashMap, FxHashSet};

/// In instructions: what inlining one subroutine may add, and what any other flag may.
const SUBROUTINE_GROWTH: usize = 500;
const FLAG_GROWTH: usize = 16;

/// Each costs a walk through the function.
const MOST_VARIABLES: usize = 24;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    let (mut given_constants, mut computed) = (VarSet::default(), VarSet::default());
    for inst in function.blocks.iter().flat_map(|block| &block.insts) {
        match inst.op {
            Op::Assign(var, Expr::Copy(Operand::Const(_))) => given_constants.insert(var),
            _ => computed.extend(inst.op.writes().iter().copied()),
        }
    }
    let mut tested: VarSet = function.blocks.iter().flat_map(deciding_vars).collect();
    tested.keep_only(&given_constants);
    // Loops are specialised for tags as a whole.
    let tested = tested.iter().filter(|var| !function.vars[var.index()].is_tag);
    for var in tested.take(MOST_VARIABLES).collect::<Vec<_>>() {
        let cfg = Cfg::new(function);
        let mut scope = on_the_way_to_tests(function, &cfg, var);
        if computed.contains(var) {
            // A counter's first value would only peel off part of a round, and spoil its loop.
            let goes_back = |from: &BlockId, to| cfg.position(*from) >= cfg.position(to);
            scope.retain(|&to| !cfg.preds(to).iter().any(|from| goes_back(from, to)));
        }
        let starts = cfg.order.iter().copied();
        let Some(copies) =
            Copies::plan(function, var, &scope, starts, false, 2 * SUBROUTINE_GROWTH)
        else {
            continue;
        };
        let is_subroutine = copies.is_subroutine(function);
        let growth = copies.size.saturating_sub(copies.replaced_size(function, &cfg));
        let limit = if is_subroutine { SUBROUTINE_GROWTH } else { FLAG_GROWTH };
        if let Some(test) = copies.all.iter().find(|copy| copy.is_decided)
            && growth <= limit
            && report.grow(growth).is_ok()
        {
            let remark = match is_subroutine {
                true => "inlined: each place that comes here has its own copy, without this test",
                false => "threaded: where the outcome of this test is known, the code skips it",
            };
            report.applied(function[test.block].exit_line, remark);
            copies.apply(function);
        }
    }
}

/// The variables whose value at the block's start may decide its branch all by itself.
fn deciding_vars(block: &Block) -> Vec<Var> {
    let mut needed: Vec<_> = block.exit.read().into_iter().collect();
    for inst in block.insts.iter().rev() {
        let count = needed.len();
        needed.retain(|var| !inst.op.writes().contains(var));
        if let (true, Some((var, expr))) = (needed.len() < count, inst.op.as_pure()) {
            let is_logic = matches!(expr, Expr::Binary(BinaryOp::And | BinaryOp::Or, ..));
            if is_logic || expr.reads().count() == 1 {
                needed.extend(expr.reads().filter(|&read| read != var));
            }
        }
    }
    needed
}

/// The blocks from whose start a value of `var` can get to a test that it may decide.
fn on_the_way_to_tests(function: &Function, cfg: &Cfg, var: Var) -> FxHashSet<BlockId> {
    let tests = |block: &BlockId| deciding_vars(&function[*block]).contains(&var);
    let mut pending: Vec<_> = cfg.order.iter().copied().filter(tests).collect();
    let mut scope = FxHashSet::default();
    while let Some(block) = pending.pop() {
        if !function[block].role.is_rare() && block != Function::ENTRY && scope.insert(block) {
            let keeps = |pred: &&BlockId| function[**pred].writes().all(|written| written != var);
            pending.extend(cfg.preds(block).iter().filter(keeps));
        }
    }
    scope
}

/// A block, entered with a known value.
struct Copy {
    block: BlockId,
    value: Const,
    is_decided: bool,
    /// Each target, and the number of its copy if it has one.
    targets: Vec<(BlockId, Option<usize>)>,
}

pub(in crate::opt) struct Copies<'a> {
    var: Var,
    scope: &'a FxHashSet<BlockId>,
    all: Vec<Copy>,
    numbers: FxHashMap<(BlockId, Const), usize>,
    /// The edges of original blocks that are to lead to a copy.
    entries: Vec<(BlockId, BlockId, usize)>,
    /// In instructions.
    pub size: usize,
}

impl<'a> Copies<'a> {
    /// The copies of blocks in `scope` that the constants set in `starts` reach, unless they have
    /// more than `limit` instructions.
    pub fn plan(
        function: &Function,
        var: Var,
        scope: &'a FxHashSet<BlockId>,
        starts: impl Iterator<Item = BlockId>,
        follows_steps: bool,
        limit: usize,
    ) -> Option<Self> {
        let (all, numbers, entries) = Default::default();
        let mut copies = Self { var, scope, all, numbers, entries, size: 0 };
        for from in starts.filter(|&from| function[from].writes().any(|written| written == var)) {
            let (value, _) = copies.walk(&function[from], None, false);
            for &to in function[from].exit.targets() {
                let number = copies.number(function, to, value);
                copies.entries.extend(number.map(|number| (from, to, number)));
            }
        }
        let mut next = 0;
        while let Some(&Copy { block, value, .. }) = copies.all.get(next) {
            let (value, outcome) = copies.walk(&function[block], Some(value), follows_steps);
            let targets = function[block].exit.targets();
            let targets = outcome.map_or(targets, |holds| &targets[usize::from(!holds)..][..1]);
            let targets = targets.iter().map(|&to| (to, copies.number(function, to, value)));
            copies.all[next].targets = targets.collect();
            copies.all[next].is_decided = outcome.is_some();
            next += 1;
            if copies.size > limit {
                return None;
            }
        }
        Some(copies)
    }

    fn number(
        &mut self,
        function: &Function,
        block: BlockId,
        value: Option<Const>,
    ) -> Option<usize> {
        let value = value.filter(|_| self.scope.contains(&block))?;
        Some(*self.numbers.entry((block, value)).or_insert_with(|| {
            self.size += function[block].size();
            self.all.push(Copy { block, value, is_decided: false, targets: Vec::new() });
            self.all.len() - 1
        }))
    }

    /// The variable's value at the block's end, and the outcome of its branch, if they are known.
    fn walk(
        &self,
        block: &Block,
        value: Option<Const>,
        steps: bool,
    ) -> (Option<Const>, Option<bool>) {
        let mut known: FxHashMap<Var, Const> = value.map(|it| (self.var, it)).into_iter().collect();
        for inst in &block.insts {
            let result = inst.op.as_pure().and_then(|(var, expr)| {
                let resolve = |it: Var| known.get(&it).map_or(Operand::Var(it), |&it| it.into());
                let Expr::Copy(result) = fold(expr.map(|it| it.map_var(resolve))) else {
                    return None;
                };
                let is_followed = steps || var != self.var || expr.reads().next().is_none();
                Some((var, result.as_const().filter(|_| is_followed)?))
            });
            inst.op.writes().iter().for_each(|var| _ = known.remove(var));
            known.extend(result);
        }
        let test = block.exit.read().filter(|_| matches!(block.exit, Exit::Branch(..)));
        let outcome = test.and_then(|test| known.get(&test)).map(|test| test.bits != 0);
        (known.get(&self.var).copied(), outcome)
    }

    /// Whether the copies have a cycle, or lead back into the original blocks.
    pub fn leaves_a_loop(&self, header: BlockId) -> bool {
        let goes_back = |(own, copy): (usize, &Copy)| {
            copy.targets.iter().any(|&(to, number)| match number {
                Some(number) => to == header && number <= own,
                None => self.scope.contains(&to),
            })
        };
        self.all.iter().enumerate().any(goes_back)
    }

    /// Whether each value is used as a return number is: tested before it is overwritten, and
    /// not again and again.
    fn is_subroutine(&self, function: &Function) -> bool {
        let flood = |mut pending: Vec<usize>, passes: &dyn Fn(&Copy) -> bool| {
            let mut seen = vec![false; self.all.len()];
            while let Some(number) = pending.pop() {
                if !std::mem::replace(&mut seen[number], true) && passes(&self.all[number]) {
                    pending.extend(self.all[number].targets.iter().filter_map(|to| to.1));
                }
            }
            seen
        };
        let writes = |block: BlockId| function[block].writes().any(|var| var == self.var);
        let untested =
            flood(self.entries.iter().map(|entry| entry.2).collect(), &|it| !it.is_decided);
        let is_lost = |(copy, is_untested): (&Copy, bool)| {
            is_untested && !copy.is_decided && copy.targets.iter().any(|to| writes(to.0))
        };
        let repeats = |(own, copy): (usize, &Copy)| {
            let next = || copy.targets.iter().filter_map(|to| to.1).collect();
            copy.is_decided && flood(next(), &|it| !writes(it.block))[own]
        };
        !self.all.iter().zip(untested).any(is_lost) && !self.all.iter().enumerate().any(repeats)
    }

    /// The size of the original blocks that nothing would reach any more.
    fn replaced_size(&self, function: &Function, cfg: &Cfg) -> usize {
        let moved: FxHashSet<_> = self.entries.iter().map(|&(from, to, _)| (from, to)).collect();
        let stays = |from: BlockId, to: BlockId| !moved.contains(&(from, to));
        let is_entered = |to: &BlockId| {
            cfg.preds(*to).iter().any(|&from| !self.scope.contains(&from) && stays(from, *to))
        };
        let mut pending: Vec<_> = self.scope.iter().copied().filter(is_entered).collect();
        let targets = self.all.iter().flat_map(|copy| &copy.targets);
        pending.extend(targets.filter(|to| to.1.is_none()).map(|to| to.0));
        let mut replaced = self.scope.clone();
        while let Some(from) = pending.pop() {
            if replaced.remove(&from) {
                pending.extend(function[from].exit.targets().iter().filter(|&&to| stays(from, to)));
            }
        }
        replaced.into_iter().map(|block| function[block].size()).sum()
    }

    pub fn apply(&self, function: &mut Function) {
        let first = function.blocks.len();
        let id = |number: usize| BlockId((first + number) as u32);
        for Copy { block, is_decided, targets, .. } in &self.all {
            let mut copy = function[*block].clone();
            if *is_decided {
                copy.exit = Exit::Jump(targets[0].0);
            }
            for (target, &(to, number)) in copy.exit.targets_mut().iter_mut().zip(targets) {
                *target = number.map_or(to, id);
            }
            function.add_block(copy);
        }
        for &(from, to, number) in &self.entries {
            function[from].exit.redirect(to, id(number));
        }
    }
}
