//! Runs a short chain, such as a random generator, ahead of the rounds that need its values.
//!
//! The *slice* is a copy of the round with only what the chain depends on. It takes no way out of
//! the loop, since a round that does is the last. Its inner loops have fuel, as the program may
//! never get to them.

use crate::analysis::joins::Graph;
use crate::analysis::liveness::VarSet;
use crate::analysis::round::{Carried, Round};
use crate::analysis::summary::Summary;
use crate::ir::{BinaryOp, Block, Builder, Cond, Exit, Function, Operand, Var};
use crate::opt::loops::closed_form::ClosedForm;
use rustc_hash::FxHashMap;

/// In instructions.
const LONGEST_CHAIN: usize = 60;

pub(super) struct Ahead {
    /// The serial variables whose values it works out.
    pub vars: Vec<Var>,
    /// In instructions.
    pub size: usize,
    needed: VarSet,
    /// For each block of the loop, by place: the places that the slice goes on to. One past the
    /// last stands for the next round.
    targets: Vec<Vec<usize>>,
}

impl Ahead {
    pub fn plan(function: &Function, summary: &Summary, round: &Round) -> Option<Self> {
        let graph = Graph::new(function, summary);
        let is_serial = |var: &Var| round.carried[var] == Carried::Serial;
        let is_chain = |&var: &Var| {
            let feeds_others =
                round.reads(function, var).any(|at| !round.writes(var).contains(&at));
            is_serial(&var)
                && feeds_others
                && Self::slice(function, summary, &graph, VarSet::from_iter([var])).is_some()
        };
        let mut ahead =
            Self::slice(function, summary, &graph, summary.carried().filter(is_chain).collect())?;
        ahead.vars =
            summary.carried().filter(|var| is_serial(var) && ahead.needed.contains(*var)).collect();
        let ty = function.ty(*ahead.vars.first()?);
        (ty.is_float() && ahead.vars.iter().all(|&var| function.ty(var) == ty)).then_some(ahead)
    }

    fn slice(
        function: &Function,
        summary: &Summary,
        graph: &Graph,
        mut needed: VarSet,
    ) -> Option<Self> {
        let mut matters = vec![false; summary.blocks.len()];
        let (mut kept, mut size, mut old_size) = (matters.clone(), 0, usize::MAX);
        while std::mem::replace(&mut old_size, std::mem::take(&mut size)) != old_size {
            for (place, &block) in summary.blocks.iter().enumerate().rev() {
                kept[place] =
                    kept[place] || graph.controlled_by(place).ones().any(|it| matters[it]);
                needed.extend(function[block].exit.read().filter(|_| kept[place]));
                let before = size;
                for inst in function[block].insts.iter().rev() {
                    if inst.op.writes().iter().any(|&var| needed.contains(var)) {
                        needed.extend(inst.op.as_pure()?.1.reads());
                        size += 1;
                    }
                }
                size += usize::from(kept[place]);
                matters[place] = size > before;
                let is_whole_branch =
                    graph.targets[place].len() == function[block].exit.targets().len();
                if size > LONGEST_CHAIN || (kept[place] && !is_whole_branch) {
                    return None;
                }
            }
        }
        let is_short = |inner: &Summary| {
            let is_used =
                summary.blocks.iter().zip(&matters).any(|(&it, &used)| used && inner.contains(it));
            !is_used || ClosedForm::plan(function, inner, &Round::whole(function, inner)).is_ok()
        };
        let targets = (0..kept.len()).map(|place| match kept[place] {
            true => graph.targets[place].clone(),
            false => vec![graph.joins[place]],
        });
        let ahead = Self { vars: Vec::new(), size: old_size, needed, targets: targets.collect() };
        summary.children(function).iter().all(is_short).then_some(ahead)
    }

    /// Emits a loop that goes through at most `rounds`, and lets `keep` store each one's starting
    /// values, given its number. Gives how many it got through. `source` has the loop unchanged.
    /// Its inner loops have `fuel` rounds for each of its own.
    pub fn run(
        &self,
        builder: &mut Builder,
        summary: &Summary,
        source: &[Block],
        (rounds, fuel): (Operand, i64),
        keep: impl Fn(&mut Builder, Var, &[Var]),
    ) -> Var {
        let own = self.needed.iter().filter(|&var| summary.written.contains(var));
        let copies: FxHashMap<_, _> =
            own.map(|var| (var, builder.function.var_like(var))).collect();
        for var in summary.carried().filter(|&var| self.needed.contains(var)) {
            builder.set(copies[&var], var);
        }
        let (done, ty) = (builder.var_from(Operand::int(0)), builder.function.ty(self.vars[0]));
        let blocks: Vec<_> = (0..=source.len()).map(|_| builder.new_block()).collect();
        let (top, out) = (blocks[source.len()], builder.new_block());
        builder.function[top].line = summary.line;
        builder.enter(top);
        keep(builder, done, &self.vars.iter().map(|var| copies[var]).collect::<Vec<_>>());
        builder.update(done, BinaryOp::Add, Operand::int(1));
        builder.check((done, Cond::Lt, rounds), out);
        let spent = builder.var_from(Operand::float(ty, 0.0));
        builder.jump(blocks[0]);
        for (place, original) in source.iter().enumerate() {
            builder.switch_to(blocks[place]);
            if self.targets.iter().skip(place).flatten().any(|&to| to == place) {
                builder.update(spent, BinaryOp::Add, Operand::float(ty, 1.0));
                builder.check((spent, Cond::Lt, Operand::float(ty, fuel as f64)), out);
            }
            let mut copy = original.clone();
            copy.insts.retain(|inst| inst.op.writes().iter().any(|&var| self.needed.contains(var)));
            copy.rename(|var| *copies.get(&var).unwrap_or(&var));
            match self.targets[place][..] {
                [only] => copy.exit = Exit::Jump(blocks[only]),
                ref all => copy
                    .exit
                    .targets_mut()
                    .iter_mut()
                    .zip(all)
                    .for_each(|(to, &it)| *to = blocks[it]),
            }
            builder.function[builder.block].insts.extend(copy.insts);
            builder.exit(copy.exit);
        }
        builder.switch_to(out);
        done
    }
}
