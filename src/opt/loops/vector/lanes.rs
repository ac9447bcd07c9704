//! Turns branching scalar code into straight vector code.
//!
//! Every block runs for all lanes. A mask tells which lanes really took a path, and where paths
//! meet, each lane selects the values of its own. An inner loop goes round until no lane is left
//! in it, and a lane's values are captured as it leaves. What other lanes compute is never used.

use crate::analysis::liveness::VarSet;
use crate::analysis::loops::Loop;
use crate::ir::{
    BinaryOp, Block, BlockId, Builder, Cond, Const, Exit, Expr, Operand, Ty, UnaryOp, Var,
};
use crate::opt::loops::candidate::Candidate;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// One value in all the lanes: a vector for each group. Groups hide each other's latency.
pub(super) type Values = Vec<Operand>;

/// The lanes that come one way, and their variables.
#[derive(Clone, Default)]
pub(super) struct Path {
    /// `None` for all lanes. It may also hold lanes that have left, whose values no longer matter.
    pub mask: Option<Values>,
    pub vars: BTreeMap<Var, Values>,
}

/// What one pass through a loop's blocks gives.
pub(super) struct Round {
    /// The lanes that reach the end of the round.
    pub end: Option<Path>,
    /// The lanes that go to other blocks, by target. These masks are exact.
    pub leaving: Vec<(BlockId, Path)>,
    /// The lanes that have not left.
    staying: Option<Values>,
}

/// `total = total op term`, put off so that it can be done in the order of the rounds.
pub(super) struct Term {
    pub total: Var,
    pub op: BinaryOp,
    pub values: Values,
}

/// Keeps watch on inner loops, whose lanes may run rounds that the program never would.
#[derive(Clone, Copy)]
pub(super) struct Meter {
    /// The rounds that are still allowed.
    pub fuel: Var,
    pub out_of_fuel: BlockId,
    /// Gains the number of busy lanes in each round, less `fee`.
    pub credit: Var,
    pub fee: i64,
}

pub(super) struct Lanes<'a> {
    pub builder: Builder<'a>,
    pub groups: usize,
    /// Variables that are not kept in lanes: what is added to them goes to `terms`.
    pub totals: VarSet,
    pub terms: Vec<Term>,
    pub meter: Option<Meter>,
    candidate: &'a Candidate<'a>,
    ty: Ty,
    /// Runs before any batch.
    setup: BlockId,
    splats: FxHashMap<Var, Operand>,
}

impl<'a> Lanes<'a> {
    /// Takes the builder's block for setting up, and carries on in a new one.
    pub fn new(mut builder: Builder<'a>, candidate: &'a Candidate, ty: Ty, groups: usize) -> Self {
        let (setup, batch) = (builder.block, builder.new_block());
        builder.enter(batch);
        let (totals, terms, splats) = Default::default();
        Self { builder, groups, totals, terms, meter: None, candidate, ty, setup, splats }
    }

    pub fn float_type(&self) -> Ty {
        self.ty
    }

    pub fn width(&self) -> usize {
        self.groups * self.ty.vector().lanes()
    }

    pub fn in_setup<T>(&mut self, emit: impl FnOnce(&mut Builder) -> T) -> T {
        let current = std::mem::replace(&mut self.builder.block, self.setup);
        let result = emit(&mut self.builder);
        self.builder.block = current;
        result
    }

    pub fn each(&mut self, mut expr: impl FnMut(usize) -> Expr) -> Values {
        (0..self.groups).map(|group| self.builder.value(expr(group))).collect()
    }

    fn combine(&mut self, op: BinaryOp, a: &Values, b: &Values) -> Values {
        self.each(|group| Expr::Binary(op, a[group], b[group]))
    }

    fn select(&mut self, mask: &Values, yes: &Values, no: &Values) -> Values {
        self.each(|group| Expr::Select(mask[group], yes[group], no[group]))
    }

    fn both(&mut self, a: &Option<Values>, b: &Option<Values>) -> Option<Values> {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.combine(BinaryOp::And, a, b)),
            (only, None) | (None, only) => only.clone(),
        }
    }

    fn lane_type(&self, scalar: Ty) -> Ty {
        if scalar == Ty::Bool { self.ty.vector().truth() } else { self.ty.vector() }
    }

    fn constant(&self, constant: Const) -> Values {
        vec![Const { ty: self.lane_type(constant.ty), ..constant }.into(); self.groups]
    }

    pub fn mask_of(&self, path: &Path) -> Values {
        path.mask.clone().unwrap_or_else(|| self.constant(Const::bool(true)))
    }

    pub fn read(&mut self, path: &Path, operand: Operand) -> Values {
        let var = match operand {
            Operand::Const(constant) => return self.constant(constant),
            Operand::Var(var) => var,
        };
        if let Some(values) = path.vars.get(&var) {
            return values.clone();
        }
        if !self.splats.contains_key(&var) {
            let ty = self.ty;
            let splat = self.in_setup(|builder| {
                if builder.function.ty(var) == ty {
                    return builder.unary(UnaryOp::Splat, var);
                }
                let number = builder.unary(UnaryOp::Convert(ty), var);
                let numbers = builder.unary(UnaryOp::Splat, number);
                builder.compare(Cond::Ne, numbers, Const::zero(ty.vector()))
            });
            self.splats.insert(var, splat);
        }
        vec![self.splats[&var]; self.groups]
    }

    /// `values`, with a mask turned into ones and zeros.
    pub fn as_floats(&mut self, values: &Values) -> Values {
        let vector = self.ty.vector();
        if self.builder.function.ty(values[0]) == vector {
            return values.clone();
        }
        self.each(|group| Expr::Unary(UnaryOp::Convert(vector), values[group]))
    }

    /// One lane of float `values`.
    pub fn extract(&mut self, values: &Values, lane: usize) -> Operand {
        let count = self.ty.vector().lanes();
        self.builder.unary(UnaryOp::Lane((lane % count) as u8), values[lane / count])
    }

    /// Sets `var` from a lane of [`Lanes::as_floats`].
    pub fn set_from_float(&mut self, var: Var, value: Operand) {
        match self.builder.function.ty(var) {
            Ty::Bool => self
                .builder
                .assign(var, Expr::Compare(Cond::Ne, value, Const::zero(self.ty).into())),
            _ => self.builder.set(var, value),
        }
    }

    /// Runs the `blocks` of `home`, which start with its header and are in its order.
    pub fn round(
        &mut self,
        home: &Loop,
        blocks: &[(BlockId, Block)],
        start: Path,
        staying: Option<Values>,
    ) -> Round {
        let loops = self.candidate.loops;
        let mut arriving: BTreeMap<BlockId, Vec<Path>> =
            BTreeMap::from([(home.header, vec![start])]);
        let mut round = Round { end: None, leaving: Vec::new(), staying };
        for (place, (id, block)) in blocks.iter().enumerate() {
            // An inner loop's blocks are run with its header, so nothing arrives at them.
            let Some(paths) = arriving.remove(id) else { continue };
            let mut path = self.merge(paths, *id);
            if loops.in_every_round(home, *id) {
                path.mask = None;
            }
            let edges = match loops.innermost(*id).filter(|inner| inner.header != home.header) {
                Some(inner) => {
                    let entering = self.both(&round.staying, &path.mask);
                    self.inner_loop(
                        inner,
                        &blocks[place..][..loops.blocks(inner).len()],
                        path,
                        entering,
                    )
                }
                None => self.block(block, path),
            };
            let stays = |to: BlockId| to == home.header || blocks.iter().any(|block| block.0 == to);
            let staying_edges = edges.iter().filter(|edge| stays(edge.0)).count();
            for (to, mut path, test) in edges {
                // Where the only other way is out, the lanes that stay need no narrower mask.
                if !stays(to) || staying_edges > 1 {
                    path.mask = self.both(&path.mask, &test);
                }
                if stays(to) {
                    arriving.entry(to).or_default().push(path);
                    continue;
                }
                path.mask = self.both(&round.staying, &path.mask);
                let all = self.constant(Const::bool(true));
                let (before, gone) = (round.staying.unwrap_or(all), self.mask_of(&path));
                round.staying = Some(self.combine(BinaryOp::Xor, &before, &gone));
                round.leaving.push((to, path));
            }
        }
        round.end = arriving.remove(&home.header).map(|paths| self.merge(paths, home.header));
        round
    }

    /// Joins paths, keeping the variables that `target` needs.
    pub fn merge(&mut self, mut paths: Vec<Path>, target: BlockId) -> Path {
        let live = self.candidate.liveness.at_start(target);
        let mut merged = paths.pop().unwrap_or_default();
        for path in paths {
            let mask = self.mask_of(&path);
            let vars: VarSet = path.vars.keys().chain(merged.vars.keys()).copied().collect();
            for var in vars.iter().filter(|&var| live.contains(var)) {
                let (own, others) = (self.read(&path, var.into()), self.read(&merged, var.into()));
                if own != others {
                    let selected = self.select(&mask, &own, &others);
                    merged.vars.insert(var, selected);
                }
            }
            let earlier = self.mask_of(&merged);
            merged.mask = Some(self.combine(BinaryOp::Or, &earlier, &mask));
        }
        merged
    }

    /// Gives each edge out of the block, with the test that picks its lanes from those of the path.
    fn block(&mut self, block: &Block, mut path: Path) -> Vec<(BlockId, Path, Option<Values>)> {
        for inst in &block.insts {
            self.builder.line = inst.line;
            let Some((var, expr)) = inst.op.as_pure() else { continue };
            if let (true, Expr::Binary(op, a, b)) = (self.totals.contains(var), expr) {
                self.add_term(&path, var, op, if a == var.into() { b } else { a });
                continue;
            }
            let operands: Vec<_> = expr.operands().map(|a| (a, self.read(&path, a))).collect();
            let vector = self.ty.vector();
            let in_group = |group: usize| {
                let lanes_of =
                    |a| operands.iter().find(|found| found.0 == a).map_or(a, |f| f.1[group]);
                match expr.map(lanes_of) {
                    Expr::Unary(UnaryOp::Convert(_), mask) => {
                        Expr::Unary(UnaryOp::Convert(vector), mask)
                    }
                    same => same,
                }
            };
            let values =
                if let Expr::Copy(_) = expr { operands[0].1.clone() } else { self.each(in_group) };
            path.vars.insert(var, values);
        }
        self.builder.line = block.exit_line;
        let Exit::Branch(test, [yes, no]) = block.exit else {
            return vec![(block.exit.targets()[0], path, None)];
        };
        let passed = self.read(&path, test);
        let failed = self.each(|group| Expr::Unary(UnaryOp::Not, passed[group]));
        vec![(yes, path.clone(), Some(passed)), (no, path, Some(failed))]
    }

    fn add_term(&mut self, path: &Path, total: Var, op: BinaryOp, term: Operand) {
        let mut values = self.read(path, term);
        if let Some(mask) = &path.mask {
            // Other lanes get the one number that changes no total, not even a zero's sign.
            let nothing = match op {
                BinaryOp::Add => -0.0,
                BinaryOp::Sub => 0.0,
                _ => 1.0,
            };
            let nothing = self.constant(Const::float(self.ty, nothing));
            values = self.select(mask, &values, &nothing);
        }
        self.terms.push(Term { total, op, values });
    }

    /// New variables that start as `values`.
    fn mutable(&mut self, values: &Values) -> Values {
        self.each(|group| Expr::Copy(values[group]))
    }

    fn overwrite(&mut self, vars: &Values, values: &Values) {
        for (var, &value) in vars.iter().filter_map(|var| var.as_var()).zip(values) {
            self.builder.set(var, value);
        }
    }

    fn inner_loop(
        &mut self,
        inner: &Loop,
        blocks: &[(BlockId, Block)],
        outside: Path,
        entering: Option<Values>,
    ) -> Vec<(BlockId, Path, Option<Values>)> {
        let Candidate { loops, liveness, .. } = self.candidate;
        let written: VarSet = blocks.iter().flat_map(|block| block.1.writes()).collect();
        let changed_at =
            |block| liveness.at_start(block).iter().filter(|&var| written.contains(var));
        let mut start = Path { mask: None, ..outside.clone() };
        for var in changed_at(inner.header) {
            let values = self.read(&outside, var.into());
            start.vars.insert(var, self.mutable(&values));
        }
        let (mut after, mut exits) = (outside, BTreeMap::new());
        let mut captured = VarSet::default();
        // The function's own blocks may have been redirected by now; these copies have not.
        let targets = blocks.iter().flat_map(|(_, block)| block.exit.targets());
        for &target in targets.filter(|&&target| !loops.contains(inner, target)) {
            changed_at(target).for_each(|var| captured.insert(var));
            exits.insert(target, self.mutable(&self.constant(Const::bool(false))));
        }
        for var in captured.iter() {
            let zero = self.constant(Const::zero(self.builder.function.ty(var)));
            after.vars.insert(var, self.mutable(&zero));
        }
        let busy = self.mutable(&entering.unwrap_or_else(|| self.constant(Const::bool(true))));

        let (top, done) = (self.builder.new_block(), self.builder.new_block());
        self.builder.enter(top);
        let round = self.round(inner, blocks, start.clone(), Some(busy.clone()));
        for (target, path) in &round.leaving {
            let gone = self.mask_of(path);
            for var in changed_at(*target) {
                let now = self.read(path, var.into());
                let kept = self.select(&gone, &now, &after.vars[&var]);
                self.overwrite(&after.vars[&var], &kept);
            }
            let so_far = self.combine(BinaryOp::Or, &exits[target], &gone);
            self.overwrite(&exits[target], &so_far);
        }
        // One variable's next value may be another's present one, so all are read first.
        let end = round.end.unwrap_or_default();
        let mut updates = vec![(&busy, round.staying.unwrap_or_else(|| busy.clone()))];
        for var in changed_at(inner.header) {
            let next = self.read(&end, var.into());
            updates.push((&start.vars[&var], self.mutable(&next)));
        }
        updates.iter().for_each(|(vars, values)| self.overwrite(vars, values));
        self.go_round_while_busy(&busy, top, done);
        exits.into_iter().map(|(target, mask)| (target, after.clone(), Some(mask))).collect()
    }

    fn go_round_while_busy(&mut self, busy: &Values, top: BlockId, done: BlockId) {
        let Meter { fuel, out_of_fuel, credit, fee } = self.meter.expect("a nest has a meter");
        let builder = &mut self.builder;
        let count = busy.iter().fold(Const::int(0).into(), |sum: Operand, &mask| {
            let count = builder.unary(UnaryOp::LaneCount, mask);
            builder.binary(BinaryOp::Add, sum, count)
        });
        let gain = builder.binary(BinaryOp::Sub, count, Const::int(fee));
        builder.assign(credit, Expr::Binary(BinaryOp::Add, credit.into(), gain));
        builder.assign(fuel, Expr::Binary(BinaryOp::Sub, fuel.into(), Const::int(1).into()));
        let has_fuel = builder.compare(Cond::Ne, fuel, Const::int(0));
        builder.require(has_fuel, out_of_fuel);
        let any = builder.compare(Cond::Ne, count, Const::int(0));
        builder.branch(any, top, done);
        builder.switch_to(done);
    }
}
