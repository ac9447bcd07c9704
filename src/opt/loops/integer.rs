//! Moves the whole numbers of a loop's copy into integer registers, where a step takes a third of
//! the time and choosing costs a conditional move.
//!
//! On the way in, each float must convert to an integer in the exact range and back to the same
//! bits, which rules out fractions, NaN and -0.0. Each result is then checked to stay in that
//! range, where integers and floats agree, unless it only [creeps](super::creep). If one does not,
//! the round starts again in the plain loop, from the values that it began with. The copy is pure,
//! so that is harmless.

use super::creep::Creep;
use super::quotient::{Rounded, ratio};
use crate::analysis::liveness::VarSet;
use crate::analysis::round::{Carried, Round, Step};
use crate::analysis::summary::Summary;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Exit, Expr, Function, Inst, Op, Operand, Role, Ty, UnaryOp,
    Var, VarInfo,
};
use BinaryOp::{Add, Max, Min, Mul, Sub};
use std::collections::BTreeMap;

/// More would not fit the integer registers.
const MOST_INPUTS: usize = 10;

const BOTH_SIDES: &[Cond] = &[Cond::Lt, Cond::Gt];

pub(super) struct Integers {
    /// The floats that get an integer twin.
    whole: VarSet,
    creep: Creep,
    /// Those that are nowhere negative.
    naturals: VarSet,
    twins: BTreeMap<Var, Var>,
    /// Values lie strictly between this and its negative.
    limit: i64,
}

/// The numbers that an integer version of the instruction at `place` would read, if it has one.
fn integer_sources(insts: &[Inst], place: usize) -> Option<Vec<Operand>> {
    let (_, expr) = insts[place].op.as_pure()?;
    match expr {
        _ if let Some(rounded) = Rounded::find(&insts[..place], expr) => Some(rounded.parts.into()),
        Expr::Binary(Mul, _, b) if b.as_float().is_some_and(|factor| factor < 0.0) => None,
        Expr::Binary(Add | Sub | Mul | Min | Max, a, b) | Expr::Select(_, a, b) => Some(vec![a, b]),
        Expr::Copy(a) => Some(vec![a]),
        _ => matches!(expr, Expr::Unary(UnaryOp::Convert(_), _)).then(Vec::new),
    }
}

/// Adds what `vars` are computed from.
fn with_sources(mut vars: VarSet, flows: &[(Var, Option<Vec<Operand>>)]) -> VarSet {
    let mut count = 0;
    while std::mem::replace(&mut count, vars.len()) < count {
        for (var, sources) in flows {
            if vars.contains(*var) {
                vars.extend(sources.iter().flatten().filter_map(|it| it.as_var()));
            }
        }
    }
    vars
}

impl Integers {
    /// `None` unless some chain from round to round would get shorter.
    pub fn plan(
        function: &Function,
        summary: &Summary,
        blocks: &[BlockId],
        fractions: &VarSet,
    ) -> Option<Self> {
        let ty = summary.carried().map(|var| function.ty(var)).find(|ty| ty.is_float())?;
        let mut this = Self {
            whole: VarSet::default(),
            creep: Creep::default(),
            naturals: VarSet::default(),
            twins: BTreeMap::new(),
            limit: ty.exact_limit() as i64,
        };
        let (mut flows, mut compared) = (Vec::new(), Vec::new());
        for insts in blocks.iter().map(|&block| &function[block].insts) {
            for (place, inst) in insts.iter().enumerate() {
                inst.op.for_each_read(|var| this.whole.insert(var));
                match inst.op {
                    Op::Assign(_, Expr::Compare(_, a, b)) => compared.push([a, b]),
                    Op::Assign(_, Expr::Unary(_, a)) if function.ty(a) == Ty::I64 => return None,
                    Op::Assign(var, _) => flows.push((var, integer_sources(insts, place))),
                    _ => {}
                }
            }
        }
        this.whole.extend(flows.iter().map(|flow| flow.0));
        this.whole = this
            .whole
            .iter()
            .filter(|&var| function.ty(var) == ty && !fractions.contains(var))
            .collect();
        let fails = |this: &Self, (var, sources): &&(Var, Option<Vec<Operand>>)| {
            this.whole.contains(*var)
                && !sources.as_ref().is_some_and(|all| all.iter().all(|&it| this.is_whole(it)))
        };
        while let Some((var, _)) = flows.iter().find(|flow| fails(&this, flow)) {
            this.whole.remove(*var);
        }

        // A sum that nothing reads waits for nothing, and may well outgrow the range.
        let round = Round::whole(function, summary);
        let is_chain = |&var: &Var| {
            let is_step = |(block, place): (BlockId, usize)| {
                let assignment =
                    function[block].insts.get(place).and_then(|inst| inst.op.as_pure());
                assignment.is_some_and(|(own, expr)| own == var && Step::of(var, expr).is_some())
            };
            this.whole.contains(var)
                && round.carried[&var] == Carried::Serial
                && !round.reads(function, var).all(is_step)
        };
        let mut needed: VarSet = summary.carried().filter(is_chain).collect();
        if needed.len() == 0 {
            return None;
        }
        let compared = compared.into_iter().filter(|pair| pair.iter().all(|&it| this.is_whole(it)));
        needed.extend(compared.flatten().filter_map(Operand::as_var));
        for inner in summary.children(function) {
            needed.extend(inner.carried().filter(|&var| this.whole.contains(var)));
        }
        let insts = blocks.iter().flat_map(|&block| &function[block].insts);
        let assignments: Vec<_> = insts.filter_map(|inst| inst.op.as_pure()).collect();
        // Integers pick a step more cheaply, and a count that creeps costs no checks.
        let creeping = Creep::find(summary, &assignments, &this.whole).vars;
        let is_count =
            |&var: &Var| creeping.contains(var) && round.carried[&var] == Carried::Serial;
        let mut with_counts = needed.clone();
        with_counts.extend(summary.carried().filter(is_count));
        this.whole = [with_counts, needed]
            .into_iter()
            .map(|vars| with_sources(vars, &flows))
            .find(|vars| {
                summary.live_at_header().iter().filter(|&it| vars.contains(it)).count()
                    <= MOST_INPUTS
            })?;
        this.creep = Creep::find(summary, &assignments, &this.whole);
        let stays_natural = |&var: &Var| {
            let rises =
                |expr| Step::of(var, expr).and_then(Step::stride).is_some_and(|it| it >= 0.0);
            summary.range(function, var).floats().low >= 0.0
                && assignments.iter().all(|&(to, expr)| to != var || rises(expr))
        };
        this.naturals = this.inputs(summary).filter(stays_natural).collect();
        Some(this)
    }

    fn inputs<'s>(&self, summary: &Summary<'s>) -> impl Iterator<Item = Var> + use<'_, 's> {
        summary.live_at_header().iter().filter(|&var| self.whole.contains(var))
    }

    fn is_whole(&self, operand: Operand) -> bool {
        let fits = |it: f64| {
            it.fract() == 0.0 && it.abs() < self.limit as f64 && it.to_bits() != (-0f64).to_bits()
        };
        operand
            .as_var()
            .map_or(operand.as_float().is_some_and(fits), |var| self.whole.contains(var))
    }

    /// Rewrites `blocks`, the first of which starts a round. `builder` is on the way in, and
    /// `original` gives the block whose liveness holds for a target outside. The copy stops when
    /// `turn` is down to `rest`.
    pub fn translate(
        mut self,
        builder: &mut Builder,
        summary: &Summary,
        blocks: &[BlockId],
        [turn, rest]: [Var; 2],
        refused: BlockId,
        original: impl Fn(BlockId) -> BlockId,
    ) {
        for var in self.whole.iter() {
            let name = builder.function.vars[var.index()].name.clone();
            self.twins.insert(
                var,
                builder.function.add_var(VarInfo { ty: Ty::I64, name, is_tag: false }),
            );
        }
        for var in self.inputs(summary) {
            let twin = self.twins[&var];
            builder.assign(twin, Expr::Unary(UnaryOp::Convert(Ty::I64), var.into()));
            let known = summary.range(builder.function, var).floats();
            if !known.is_whole || known.may_be_nan || known.may_be_minus_zero {
                let back = builder.unary(UnaryOp::Convert(builder.function.ty(var)), twin);
                let [before, after] =
                    [var.into(), back].map(|value| builder.unary(UnaryOp::Bits, value));
                builder.check((before, Cond::Eq, after), refused);
            }
            self.require_range(builder, twin, BOTH_SIDES, refused);
        }
        let inputs = self.inputs(summary).map(|var| (var, self.twins[&var]));
        if let Some(rounds) = self.creep.safe_rounds(builder, inputs, self.limit) {
            builder.check((rounds, Cond::Gt, Operand::int(0)), refused);
            builder.push(Op::Note("integers that creep"));
            let beyond = builder.binary(Sub, turn, rounds);
            builder.assign(rest, Expr::Binary(Max, beyond, Operand::int(0)));
        }
        builder.jump(blocks[0]);

        let restart = builder.function.new_block(Role::Cold);
        let written: VarSet =
            blocks.iter().flat_map(|&block| builder.function[block].writes()).collect();
        let mut saved = Vec::new();
        for &id in blocks {
            let block = builder.function[id].clone();
            builder.function[id].insts.clear();
            builder.switch_to(id);
            if id == blocks[0] {
                let carried = summary.carried().filter(|&var| written.contains(var));
                saved.extend(
                    carried
                        .map(|var| (var, builder.snapshot(*self.twins.get(&var).unwrap_or(&var)))),
                );
            }
            for (place, inst) in block.insts.iter().enumerate() {
                builder.line = inst.line;
                match inst.op {
                    Op::Assign(var, expr) => {
                        self.assign(builder, (var, expr), &block.insts[..place], &written, restart);
                    }
                    ref note => builder.push(note.clone()),
                }
            }
            builder.line = block.exit_line;
            builder.exit(block.exit.clone());
            let from = builder.block;
            for &to in block.exit.targets().iter().filter(|to| !blocks.contains(to)) {
                builder.block = builder.function.split_edge(from, to);
                let live = summary.facts.liveness.at_start(original(to));
                for (&var, &twin) in
                    self.twins.iter().filter(|it| live.contains(*it.0) && written.contains(*it.0))
                {
                    restore(builder, var, twin.into());
                }
            }
        }
        builder.switch_to(restart);
        saved.into_iter().for_each(|(var, value)| restore(builder, var, value));
        builder.push(Op::Note("integers given up"));
        builder.exit(Exit::Jump(summary.header));
    }

    fn integer(&self, operand: Operand) -> Operand {
        match operand.as_float() {
            Some(value) => Operand::int(value as i64),
            None => operand.map_var(|var| *self.twins.get(&var).unwrap_or(&var)),
        }
    }

    fn assign(
        &self,
        builder: &mut Builder,
        (var, expr): (Var, Expr),
        before: &[Inst],
        written: &VarSet,
        restart: BlockId,
    ) {
        let in_integers = expr.map(|operand| self.integer(operand));
        let Some(&twin) = self.twins.get(&var) else {
            let whole_ratio =
                |it| ratio(before, it).filter(|parts| parts.iter().all(|&it| self.is_whole(it)));
            let expr = match expr {
                Expr::Compare(_, a, b) if self.is_whole(a) && self.is_whole(b) => in_integers,
                Expr::Compare(cond, a, b)
                    if self.is_whole(a)
                        && let Some(parts) = whole_ratio(b) =>
                {
                    self.compare_with_ratio(builder, cond, a, parts, restart)
                }
                Expr::Compare(cond, a, b)
                    if self.is_whole(b)
                        && let Some(parts) = whole_ratio(a) =>
                {
                    self.compare_with_ratio(builder, cond.swapped(), b, parts, restart)
                }
                _ => {
                    expr.map(|operand| match operand.as_var().filter(|&it| written.contains(it)) {
                        Some(it) if let Some(&twin) = self.twins.get(&it) => {
                            builder.unary(UnaryOp::Convert(builder.function.ty(it)), twin)
                        }
                        _ => operand,
                    })
                }
            };
            return builder.assign(var, expr);
        };
        let result = match in_integers {
            _ if let Some(rounded) = Rounded::find(before, expr) => {
                rounded.in_integers(builder, rounded.parts.map(|part| self.integer(part)), restart)
            }
            Expr::Unary(_, test) => Expr::Unary(UnaryOp::Convert(Ty::I64), test),
            Expr::Binary(Mul, a, b) => {
                // Zero times a negative number is -0.0.
                for factor in [a, b].into_iter().filter(|_| a != b) {
                    builder.check((factor, Cond::Ge, Operand::int(0)), restart);
                }
                Expr::Copy(product(builder, a, b, restart))
            }
            other => other,
        };
        builder.assign(twin, result);
        if !matches!(expr, Expr::Binary(Add | Sub | Mul, ..)) || self.creep.vars.contains(var) {
            return;
        }
        // A step of a known sign can leave the range on one side only.
        let is_natural = |it: Operand| match it {
            Operand::Var(var) => self.naturals.contains(var),
            _ => it.as_float().is_some_and(|value| value >= 0.0),
        };
        let sides: &[Cond] = match expr {
            Expr::Binary(Add, a, b) if is_natural(a) || is_natural(b) => &[Cond::Lt],
            Expr::Binary(Sub, _, b) if is_natural(b) => &[Cond::Gt],
            _ => BOTH_SIDES,
        };
        self.require_range(builder, twin, sides, restart);
    }

    fn require_range(&self, builder: &mut Builder, value: Var, sides: &[Cond], otherwise: BlockId) {
        for &side in sides {
            let limit = if side == Cond::Lt { self.limit } else { -self.limit };
            builder.check((value, side, Operand::int(limit)), otherwise);
        }
    }

    /// A quotient in the exact range that is not whole never rounds to a whole number, so it
    /// compares with one as the true quotient does.
    fn compare_with_ratio(
        &self,
        builder: &mut Builder,
        cond: Cond,
        a: Operand,
        parts: [Operand; 2],
        restart: BlockId,
    ) -> Expr {
        let [dividend, divisor] = parts.map(|part| self.integer(part));
        builder.check((divisor, Cond::Gt, Operand::int(0)), restart);
        Expr::Compare(cond, product(builder, self.integer(a), divisor, restart), dividend)
    }
}

fn product(builder: &mut Builder, a: Operand, b: Operand, restart: BlockId) -> Operand {
    let result = builder.binary(Mul, a, b);
    let overflows = builder.value(Expr::Overflows(Mul, a, b));
    builder.leave_if(overflows, restart);
    result
}

fn restore(builder: &mut Builder, var: Var, value: Operand) {
    let ty = builder.function.ty(var);
    let is_twin = builder.function.ty(value) != ty;
    builder.assign(
        var,
        if is_twin { Expr::Unary(UnaryOp::Convert(ty), value) } else { Expr::Copy(value) },
    );
}
