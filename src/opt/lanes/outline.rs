//! One round as a function of its own, still scalar: from the loop's header to each of its ends.

use super::record::Saved;
use super::region::{End, Region};
use crate::analysis::liveness::VarSet;
use crate::analysis::round::{Carried, Step};
use crate::analysis::summary::Summary;
use crate::ir::{
    Area, BinaryOp, BlockId, Builder, Const, Exit, Expr, Function, Op, Operand, Place, Point, Ty,
    UnaryOp, Var,
};
use crate::opt::scalar::cleanup;
use rustc_hash::FxHashMap;

/// Lanes run this many rounds of a loop in the time that its closed form takes.
const FEWEST_WORTH_SKIPPING: f64 = 4.0;

/// Its variables are numbered as in the loop. Its stores go to the first place of a column.
pub(super) struct Outline {
    pub function: Function,
    /// Unless this is true at the start, it does nothing.
    pub is_wanted: Var,
    /// Results: whether the round is not quiet, the number of its end, and each sum's terms.
    pub is_hit: Var,
    pub end: Var,
    pub terms: Vec<Vec<Var>>,
    pub saved: Vec<Vec<Saved>>,
}

struct Outliner<'a> {
    source: &'a Function,
    summary: &'a Summary<'a>,
    region: &'a Region,
    builder: Builder<'a>,
    ends: Vec<BlockId>,
    terms: Vec<Vec<Var>>,
    /// For each latest value: whether this round has written it.
    is_written: FxHashMap<Var, Var>,
}

impl Outline {
    /// `rows` is the length of a column.
    pub fn new(source: &Function, summary: &Summary, region: &Region, rows: u32) -> Self {
        let mut function = Function { vars: source.vars.clone(), ..Function::default() };
        let mut builder = Builder::start(&mut function);
        builder.line = summary.line;
        let is_wanted = builder.function.new_var(Ty::Bool);
        let is_hit = builder.var_from(Const::bool(false));
        let end = builder.var_from(Const::zero(region.ty));
        let terms = region
            .sums
            .iter()
            .map(|sum| sum.terms(region.ty).map(|it| builder.var_from(it.1)).collect());
        let terms: Vec<Vec<_>> = terms.collect();
        let mut is_written = FxHashMap::default();
        for &var in &region.latest {
            builder.set(var, Const::zero(source.ty(var)));
            is_written.insert(var, builder.var_from(Const::bool(false)));
        }
        let copies: FxHashMap<_, _> =
            region.blocks.iter().map(|&it| (it, builder.new_block())).collect();
        let (ends, last) =
            (region.ends.iter().map(|_| builder.new_block()).collect(), builder.new_block());
        builder.branch(is_wanted, copies[&summary.header], last);
        builder.function[last].exit = Exit::Return;

        let mut outliner = Outliner { source, summary, region, builder, ends, terms, is_written };
        region.blocks.iter().for_each(|&block| outliner.copy(block, &copies));
        let saved = (0..region.ends.len()).map(|number| {
            let saved = outliner.save(number, rows);
            let builder = &mut outliner.builder;
            if region.ends[number] != End::Quiet {
                builder.set(is_hit, Const::bool(true));
            }
            if number > 0 {
                builder.set(end, Const::float(region.ty, number as f64));
            }
            builder.jump(last);
            saved
        });
        let (saved, terms) = (saved.collect(), outliner.terms);
        cleanup::run(&mut function);
        Self { function, is_wanted, is_hit, end, terms, saved }
    }

    pub fn results(&self) -> VarSet {
        self.terms.iter().flatten().copied().chain([self.is_hit, self.end]).collect()
    }
}

pub(super) fn column(function: &mut Function, ty: Ty, rows: u32) -> Place {
    function.reserve(Area::Scratch, ty.vector(), rows.div_ceil(ty.vector().lanes() as u32))
}

impl Outliner<'_> {
    fn copy(&mut self, id: BlockId, copies: &FxHashMap<BlockId, BlockId>) {
        let (block, stop) = (&self.source[id], self.region.stop_in(id));
        self.builder.switch_to(copies[&id]);
        for (place, inst) in
            block.insts[..stop.map_or(block.insts.len(), |it| it.0)].iter().enumerate()
        {
            self.builder.line = inst.line;
            if let Op::Assign(var, expr) = inst.op {
                let expr = expr.map(|operand| self.read(operand, (id, place)));
                self.assign(var, expr, (id, place));
            }
        }
        self.builder.line = block.exit_line;
        if let Some((_, end)) = stop {
            return self.builder.jump(self.ends[self.region.number_of(end)]);
        }
        let mut exit = block.exit.clone();
        exit.map_operand(|operand| self.read(operand, (id, block.insts.len())));
        for target in exit.targets_mut() {
            let closed_form =
                self.region.closed_forms.get(target).filter(|_| self.is_preheader(id, *target));
            *target = match self.region.end_at(self.source, self.summary, *target) {
                Some(end) => self.ends[self.region.number_of(end)],
                None => copies[target],
            };
            if let Some(form) = closed_form {
                let preheader = self.builder.new_block();
                if let Some(is_long) = form.outlasts(&mut self.builder, FEWEST_WORTH_SKIPPING) {
                    let is_worthwhile = self.builder.unary(UnaryOp::AnyLane, is_long);
                    self.builder.require(is_worthwhile, preheader);
                }
                form.jump_now(&mut self.builder, preheader);
                self.builder.push(Op::Note("closed form in lanes"));
                self.builder.enter(preheader);
            }
        }
        self.builder.exit(exit);
    }

    fn is_preheader(&self, block: BlockId, header: BlockId) -> bool {
        self.summary.facts.loops.innermost(block).is_some_and(|home| home.header != header)
    }

    fn read(&mut self, operand: Operand, point: Point) -> Operand {
        let Some(var) = operand.as_var() else { return operand };
        if let Some(&is_written) = self.is_written.get(&var)
            && !self.region.round.surely_written(self.summary, var, point)
        {
            // It would be an earlier round's value.
            self.builder.require(is_written, self.ends[self.region.number_of(End::Restart)]);
        }
        match self.region.round.carried.get(&var) {
            Some(&Carried::Settled(value)) => value.into(),
            _ => operand,
        }
    }

    fn assign(&mut self, var: Var, expr: Expr, point: Point) {
        let mut sums = self.region.sums.iter().zip(&self.terms).filter(|(sum, _)| sum.var == var);
        if let Some((sum, terms)) = sums.next()
            && let Some((number, step)) = sum.term_at(point).zip(Step::of(var, expr))
        {
            return match sum.is_regrouped() {
                true => self.builder.update(terms[number], BinaryOp::Add, step.amount),
                false => self.builder.set(terms[number], step.amount),
            };
        }
        if !matches!(self.region.round.carried.get(&var), Some(Carried::Settled(_))) {
            self.builder.assign(var, expr);
        }
        if let Some(&is_written) = self.is_written.get(&var) {
            self.builder.set(is_written, Const::bool(true));
        }
    }

    /// Starts the block of an end, which stores what the plain code needs.
    fn save(&mut self, number: usize, rows: u32) -> Vec<Saved> {
        let (Self { summary, region, .. }, end) = (&*self, self.region.ends[number]);
        let is_sure = |var: Var| match region.resumption(end) {
            Some(point) => region.round.surely_written(summary, var, point),
            None => {
                region.round.writes(var).iter().any(|write| region.round.is_unavoidable(write.0))
            }
        };
        let vars = region.saved_at(self.source, summary, end).into_iter();
        let vars: Vec<_> = vars
            .map(|var| (var, self.is_written.get(&var).filter(|_| !is_sure(var)).copied()))
            .collect();
        self.builder.switch_to(self.ends[number]);
        let mut store = |var: Var| {
            let (builder, ty) = (&mut self.builder, self.region.ty);
            let place = column(builder.function, ty, rows);
            let is_number = builder.function.ty(var) == ty;
            let value =
                if is_number { var.into() } else { builder.unary(UnaryOp::Convert(ty), var) };
            builder.store(place, value);
            place
        };
        vars.into_iter()
            .map(|(var, flag)| Saved { var, column: store(var), is_written: flag.map(&mut store) })
            .collect()
    }
}
