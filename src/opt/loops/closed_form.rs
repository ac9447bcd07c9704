//! Skips, by arithmetic, the rounds of a loop that only step counters.
//!
//! A division *estimates* the last round that goes on to another. The estimate is never trusted:
//! the code checks that every counter stays exact over that many steps, and that every test says
//! "go on" in the first of those rounds and in the last. The gap between a test's sides only grows
//! or only shrinks, so the rounds between go on too. Then the counters jump ahead and the loop
//! itself runs what is left, normally just its last round. If a check fails, it runs it all.
//!
//! Multiples of a power of two, the *unit*, add and multiply exactly below 2^24 units (2^53 for
//! f64). Rounding never brings a result under that limit, so it is enough to test the result.

use super::copy_blocks;
use super::guards::is_multiple;
use super::track::{Conditions, Test, Track, difference, find_conditions};
use super::version::Versions;
use crate::analysis::range::Range;
use crate::analysis::round::{Carried, Round, Step};
use crate::analysis::summary::Summary;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Expr, Function, Op, Operand, Role, Ty, UnaryOp, Var,
};
use crate::opt::report::Refusal;
use BinaryOp::{Add, Div, Max, Min, Mul, Or, Sub};
use rustc_hash::FxHashMap;

/// These rounds run first as they are, so that a loop that ends in them pays nothing.
const PLAIN_ROUNDS: usize = 3;

/// Fewer rounds than this take less time than the division and the checks.
const FEWEST_WORTH_SKIPPING: f64 = 12.0;

const LONG_STEP: f64 = 32.0;

/// Sums of a few integers below this cannot overflow.
const INTEGER_LIMIT: i64 = 1 << 59;

#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// Nothing is known of the first round.
    Afresh,
    /// The first round has passed its tests, and short loops are not to pay for a division.
    AfterPlainRounds,
}

pub(in crate::opt) struct ClosedForm {
    ty: Ty,
    counters: Vec<Var>,
    steps: Vec<Step>,
    conditions: Conditions,
    /// Of the counters at the start of a round, and of what is fixed.
    ranges: FxHashMap<Operand, Range>,
    /// The greatest unit, up to 1, that every step is a multiple of.
    unit: f64,
    /// Some variable keeps a value from the round before, so a whole round must follow the jump.
    needs_whole_round: bool,
}

impl ClosedForm {
    /// For the rounds that keep to `round`.
    pub fn plan(function: &Function, summary: &Summary, round: &Round) -> Result<Self, Refusal> {
        if !round.blocks.iter().all(|&block| function[block].is_pure()) {
            return Err("its rounds do more than compute");
        } else if !round.blocks.iter().all(|&block| round.is_unavoidable(block)) {
            return Err("its rounds take different paths");
        }
        let (mut counters, mut steps, mut needs_whole_round) = (Vec::new(), Vec::new(), false);
        let mut unit = 1f64;
        for (&var, &kind) in &round.carried {
            match kind {
                Carried::Unchanged => {}
                Carried::Settled(_) | Carried::Latest
                    if !round
                        .reads(function, var)
                        .any(|at| !round.surely_written(summary, var, at)) =>
                {
                    needs_whole_round = true;
                }
                Carried::Counter(step) => {
                    unit =
                        unit.min(unit_of(step.amount).ok_or("a step is a fraction that rounds")?);
                    counters.push(var);
                    steps.push(step);
                }
                _ => return Err("a variable does not change by a fixed step"),
            }
        }
        let conditions = find_conditions(function, summary, round, &counters)?;
        let moving = || conditions.tests.iter().filter(|test| test.moves());
        let ty = function
            .ty(*counters.first().filter(|_| moving().count() > 0).ok_or("no counter ends it")?);
        let mut known: Vec<_> = counters.iter().map(|&var| var.into()).collect();
        known.extend(steps.iter().map(|step| step.amount));
        conditions
            .tests
            .iter()
            .flat_map(|test| &test.sides)
            .for_each(|it| it.fixed_parts(&mut known));
        conditions.checked.iter().for_each(|track| track.fixed_parts(&mut known));
        let is_unsteady =
            |step: &Step| step.amount.as_var().is_some_and(|var| round.written.contains(var));
        let divides = |test: &Test| test.any(&|track| matches!(track, Track::Operation(Div, _)));
        if known.iter().any(|&it| function.ty(it) != ty) || steps.iter().any(is_unsteady) {
            return Err("a variable does not change by a fixed step");
        } else if moving()
            .any(|test| test.cond == Cond::Eq || (test.must_be_exact(&steps) && divides(test)))
        {
            return Err("one of its tests does not move steadily with a counter");
        }
        let ranges = known.into_iter().map(|it| (it, summary.range(function, it))).collect();
        Ok(Self { ty, counters, steps, conditions, ranges, unit, needs_whole_round })
    }

    /// About how many instructions the jump takes.
    pub fn size(&self) -> usize {
        12 * (self.counters.len() + self.conditions.tests.len())
    }

    pub fn size_in_front_of(&self, summary: &Summary) -> usize {
        self.size() + PLAIN_ROUNDS * summary.natural.size
    }

    /// For a loop all of whose rounds keep to the path.
    pub fn put_in_front(&self, function: &mut Function, summary: &Summary) {
        // Integers divide by a constant in less time than a mispredicted branch takes. Where even
        // that is too long, the governor has another version to turn to.
        let is_on_trial = function[summary.header].role == Role::Aside;
        let is_cheap = self.steps.iter().all(|step| step.amount.as_int().is_some());
        let mut builder = Builder { function, block: summary.preheader, line: summary.line };
        if is_on_trial && is_cheap {
            self.jump_now(&mut builder, summary.header);
            builder.push(Op::Note("closed form"));
            return builder.jump(summary.header);
        }
        // The jump starts from these, so it need not wait for the plain rounds.
        let starts: Vec<_> = self.counters.iter().map(|&var| builder.snapshot(var)).collect();
        for _ in 0..PLAIN_ROUNDS {
            let copies = copy_blocks(builder.function, summary.blocks);
            let (start, next) = (copies[&summary.header], builder.new_block());
            copies.values().for_each(|&block| builder.function[block].exit.redirect(start, next));
            builder.jump(start);
            builder.switch_to(next);
        }
        let first_check = builder.block.index();
        self.jump(&mut builder, &starts, Start::AfterPlainRounds, summary.header);
        builder.push(Op::Note("closed form"));
        builder.jump(summary.header);
        // Out of line, so that a short loop takes no extra jump. A long one can afford two.
        builder.function.blocks[first_check..]
            .iter_mut()
            .for_each(|block| block.role = Role::Aside);
    }

    /// For a hot path: each jump is followed by one plain round, which may leave the path.
    pub fn alternate_with(&self, function: &mut Function, summary: &Summary) -> Versions {
        let versions = Versions::new(function, summary);
        let mut builder = Builder { function, block: versions.start, line: summary.line };
        versions.require_turn(&mut builder);
        versions.spend(&mut builder, Operand::int(1));
        let mut skipped = self.jump_now(&mut builder, summary.header);
        if self.ty.is_float() {
            skipped = builder.unary(UnaryOp::Convert(Ty::I64), skipped);
        }
        // Nothing bounds the rounds of a step of zero.
        let skipped = builder.binary(Min, skipped, Operand::int(u32::MAX.into()));
        versions.spend(&mut builder, skipped);
        builder.push(Op::Note("closed form of the hot path"));
        builder.jump(summary.header);
        versions.finish(function, versions.start)
    }

    /// Jumps ahead from the start of any round, or goes to `otherwise`. Gives about how far.
    pub fn jump_now(&self, builder: &mut Builder, otherwise: BlockId) -> Operand {
        let starts: Vec<_> = self.counters.iter().map(|&var| var.into()).collect();
        self.jump(builder, &starts, Start::Afresh, otherwise)
    }

    fn jump(
        &self,
        builder: &mut Builder,
        starts: &[Operand],
        start: Start,
        otherwise: BlockId,
    ) -> Operand {
        let tests = &self.conditions.tests;
        let mut sizes = Vec::new();
        let firsts: Vec<_> =
            tests.iter().map(|it| self.sides(builder, it, starts, &mut sizes)).collect();
        if start == Start::Afresh {
            for &(flag, value) in &self.conditions.flags {
                builder.check((flag, Cond::Eq, Const::bool(value)), otherwise);
            }
            for (test, &[a, b]) in tests.iter().zip(&firsts) {
                builder.check((a, test.cond, b), otherwise);
            }
        }
        let moving = || tests.iter().zip(firsts.iter().copied()).filter(|(test, _)| test.moves());
        let is_alone = moving().count() == 1;
        let estimate =
            |(test, first)| self.estimate(builder, test, first, (start, is_alone), otherwise);
        let estimates: Vec<_> = moving().map(estimate).collect();
        let least = |least, &other| builder.binary(Min, least, other);
        let mut last_round = estimates[1..].iter().fold(estimates[0], least);
        // Round -0.0 would change the sign of a zero that stands still while another counter moves.
        let may_lose_sign = |(&var, step): (&Var, &Step)| {
            self.range(var.into()).floats().may_be_minus_zero
                && step.amount.as_float().is_none_or(|amount| amount == 0.0)
        };
        let mut counters = self.counters.iter().zip(&self.steps);
        if self.ty.is_float() && counters.len() > 1 && counters.any(may_lose_sign) {
            last_round = builder.binary(Add, last_round, self.number(0.0));
        }
        // With no round skipped, a counter of -0.0 would have 0.0 added.
        let fewest = self.number(if self.needs_whole_round { 1.0 } else { 0.0 });
        builder.check((last_round, Cond::Ge, fewest), otherwise);

        let advance = |(number, &from)| {
            self.advance(builder, number, from, last_round, &mut sizes, otherwise)
        };
        let (lasts, ends): (Vec<_>, Vec<_>) = starts.iter().enumerate().map(advance).unzip();
        for (test, first) in moving() {
            let last @ [a, b] = self.sides(builder, test, &lasts, &mut sizes);
            builder.check((a, test.cond, b), otherwise);
            if test.cond == Cond::Ne {
                let [before, after] = [first, last].map(|[a, b]| builder.compare(Cond::Lt, a, b));
                builder.check((before, Cond::Eq, after), otherwise);
            }
        }
        self.require_exact(builder, sizes, &firsts, otherwise);
        let values = if self.needs_whole_round { lasts } else { ends };
        self.counters.iter().zip(values).for_each(|(&var, value)| builder.set(var, value));
        last_round
    }

    fn number(&self, value: f64) -> Operand {
        if self.ty.is_float() { Operand::float(self.ty, value) } else { Operand::int(value as i64) }
    }

    fn range(&self, of: Operand) -> Range {
        self.ranges.get(&of).copied().unwrap_or(Range::any(self.ty))
    }

    /// The sides of a test. What must be exact among their parts goes to `sizes`.
    fn sides(
        &self,
        builder: &mut Builder,
        test: &Test,
        counters: &[Operand],
        sizes: &mut Vec<Operand>,
    ) -> [Operand; 2] {
        let mut results = Vec::new();
        let sides = test.sides.each_ref().map(|side| side.value(builder, counters, &mut results));
        if self.ty.is_float() && test.must_be_exact(&self.steps) {
            sizes.extend(results.into_iter().map(|result| builder.unary(UnaryOp::Abs, result)));
        }
        sides
    }

    /// How far apart a test's sides are, and how much closer a round brings them.
    fn gap(&self, builder: &mut Builder, test: &Test, [a, b]: [Operand; 2]) -> [Operand; 2] {
        let slopes = test.sides.each_ref().map(|side| side.slope(builder, &self.steps));
        // Turned so that both are positive in a loop that ends.
        let turns = matches!(test.cond, Cond::Gt | Cond::Ge);
        let ([low, high], slopes) =
            if turns { ([b, a], [slopes[1], slopes[0]]) } else { ([a, b], slopes) };
        let closing = difference(builder, Sub, slopes).unwrap_or(self.number(0.0));
        let gap = if low == self.number(0.0) { high } else { builder.binary(Sub, high, low) };
        [gap, closing]
    }

    /// Whether more than `rounds` are left, if that is quick to guess.
    pub fn outlasts(&self, builder: &mut Builder, rounds: f64) -> Option<Operand> {
        let test = self.conditions.tests.iter().find(|it| it.moves() && it.cond != Cond::Ne)?;
        let starts: Vec<_> = self.counters.iter().map(|&var| var.into()).collect();
        let sides = self.sides(builder, test, &starts, &mut Vec::new());
        let gap = self.gap(builder, test, sides);
        Some(self.stays_open(builder, gap, rounds))
    }

    fn stays_open(
        &self,
        builder: &mut Builder,
        [gap, closing]: [Operand; 2],
        rounds: f64,
    ) -> Operand {
        let closed = builder.binary(Mul, closing, self.number(rounds));
        builder.compare(Cond::Gt, gap, closed)
    }

    /// About the last round that passes `test`, counted from 0.
    fn estimate(
        &self,
        builder: &mut Builder,
        test: &Test,
        sides: [Operand; 2],
        (start, is_alone): (Start, bool),
        otherwise: BlockId,
    ) -> Operand {
        let [gap, closing] = self.gap(builder, test, sides);
        if start == Start::AfterPlainRounds && is_alone && test.cond != Cond::Ne {
            let is_long = self.stays_open(builder, [gap, closing], FEWEST_WORTH_SKIPPING);
            builder.require(is_long, otherwise);
        }
        let is_strict = !matches!(test.cond, Cond::Le | Cond::Ge);
        let rounds = match self.ty {
            Ty::I64 => whole_rounds(builder, [gap, closing], test.cond, is_strict),
            _ => {
                let has_long_step = self.steps.iter().any(|step| {
                    step.amount.as_float().is_some_and(|amount| amount.abs() >= LONG_STEP)
                });
                // A reciprocal is quicker than a division. It is made a little small, so an exact
                // multiple comes out one short: right for a strict test, and seldom the case with
                // a long step.
                let quotient = if is_strict || has_long_step {
                    let nearly_one = self.number(1.0 - 4.0 / self.ty.exact_limit());
                    let reciprocal = builder.binary(Div, nearly_one, closing);
                    builder.binary(Mul, gap, reciprocal)
                } else {
                    builder.binary(Div, gap, closing)
                };
                builder.unary(UnaryOp::Floor, quotient)
            }
        };
        if is_alone {
            return rounds;
        }
        // Sides that part never meet, and leave it to the other tests.
        let meets = builder.compare(Cond::Ge, rounds, self.number(0.0));
        builder.select(meets, rounds, self.number(INTEGER_LIMIT as f64))
    }

    /// A counter's values at the start and at the end of `round`.
    fn advance(
        &self,
        builder: &mut Builder,
        number: usize,
        start: Operand,
        round: Operand,
        sizes: &mut Vec<Operand>,
        otherwise: BlockId,
    ) -> (Operand, Operand) {
        let (Step { op, amount }, own) =
            (self.steps[number], self.range(self.counters[number].into()));
        let distance = builder.binary(Mul, round, amount);
        if self.ty == Ty::I64 {
            let overflows = builder.value(Expr::Overflows(Mul, round, amount));
            builder.leave_if(overflows, otherwise);
        }
        let stepped = builder.binary(op, start, amount);
        let [last, end] = [start, stepped].map(|from| builder.binary(op, from, distance));
        if self.ty == Ty::I64 {
            sizes.extend([start, distance]);
            return (last, end);
        }
        let (own, step) = (own.floats(), self.range(amount).floats());
        let mut size = |value: Operand| builder.unary(UnaryOp::Abs, value);
        match op {
            _ if own.low < 0.0 || step.low < 0.0 => {
                sizes.extend([start, distance, end].map(&mut size))
            }
            Add => sizes.push(end),
            _ => sizes.extend([start, distance]),
        }
        // No rounds of an infinite step make NaN, which only an ordering of this counter would show.
        let is_unordered = self.conditions.tests.iter().any(|test| test.cond == Cond::Ne);
        if !step.is_finite() && (self.counters.len() > 1 || is_unordered) {
            sizes.push(size(amount));
        }
        if !own.is_whole {
            let mut is_exact = is_multiple(builder, start, self.unit);
            if !self.conditions.tests.iter().any(|test| test.must_be_exact(&self.steps)) {
                // On the way towards zero even a fraction is exact: no step needs a finer last
                // digit than the start has.
                let [before, after] = [start, end].map(|value| builder.unary(UnaryOp::Abs, value));
                let shrinks = builder.compare(Cond::Lt, after, before);
                is_exact = builder.binary(Or, is_exact, shrinks);
            }
            builder.require(is_exact, otherwise);
        }
        (last, end)
    }

    fn require_exact(
        &self,
        builder: &mut Builder,
        sizes: Vec<Operand>,
        firsts: &[[Operand; 2]],
        otherwise: BlockId,
    ) {
        let mut fixed: Vec<_> = self.steps.iter().map(|step| step.amount).collect();
        let Conditions { tests, checked, .. } = &self.conditions;
        if self.ty == Ty::I64 {
            tests
                .iter()
                .flat_map(|test| &test.sides)
                .chain(checked)
                .for_each(|it| it.fixed_parts(&mut fixed));
            for value in sizes.into_iter().chain(fixed) {
                builder.check((value, Cond::Lt, Operand::int(INTEGER_LIMIT)), otherwise);
                builder.check((value, Cond::Gt, Operand::int(-INTEGER_LIMIT)), otherwise);
            }
            return;
        }
        fixed.retain(|amount| amount.as_var().is_some());
        for (test, first) in tests.iter().zip(firsts) {
            if test.must_be_exact(&self.steps) {
                test.sides.iter().for_each(|side| side.fixed_parts(&mut fixed));
            } else if test.any(&|track| matches!(track, Track::Operation(Mul | Div, _))) {
                // An infinite factor would give NaN where the counter passes zero.
                let size = builder.unary(UnaryOp::Abs, first[usize::from(test.sides[1].moves())]);
                builder.check((size, Cond::Lt, self.number(f64::INFINITY)), otherwise);
            }
        }
        for value in fixed.into_iter().filter(|&value| !self.range(value).floats().is_whole) {
            let is_whole = is_multiple(builder, value, 1.0);
            builder.require(is_whole, otherwise);
        }
        // A size that is NaN may be passed over: its counter ends as NaN either way.
        let greatest =
            sizes[1..].iter().fold(sizes[0], |most, &size| builder.binary(Max, size, most));
        let limit = self.number(self.ty.exact_limit() * self.unit);
        builder.check((greatest, Cond::Lt, limit), otherwise);
    }
}

impl Test {
    fn moves(&self) -> bool {
        self.sides.iter().any(Track::moves)
    }

    fn any(&self, wanted: &impl Fn(&Track) -> bool) -> bool {
        self.sides.iter().any(|side| side.any(wanted))
    }

    /// Rounding keeps order, so a value with one moving part moves one way. The gap between two
    /// such values may waver, unless nothing in them rounds. A counter itself never does.
    fn must_be_exact(&self, steps: &[Step]) -> bool {
        let is_counter = |track: &Track| match track {
            Track::Operation(op, parts) => {
                matches!(**parts, [Track::Counter(number), Track::Fixed(amount)]
                if steps[number] == Step { op: *op, amount })
            }
            _ => true,
        };
        let joins_two =
            |it: &Track| matches!(it, Track::Operation(_, parts) if parts.iter().all(Track::moves));
        self.any(&joins_two)
            || (self.sides.iter().all(Track::moves) && !self.sides.iter().all(is_counter))
    }
}

/// `gap / closing` in integers, or something negative if the sides do not meet.
fn whole_rounds(
    builder: &mut Builder,
    [mut gap, mut closing]: [Operand; 2],
    cond: Cond,
    is_strict: bool,
) -> Operand {
    let [zero, one] = [0, 1].map(Operand::int);
    if cond == Cond::Ne {
        let falls = builder.compare(Cond::Lt, gap, zero);
        [gap, closing] = [gap, closing].map(|value| {
            let opposite = builder.binary(Sub, zero, value);
            builder.select(falls, opposite, value)
        });
    }
    let gap = builder.binary(Sub, gap, Operand::int(is_strict.into()));
    let (gap, divisor) = (builder.binary(Max, gap, zero), builder.binary(Max, closing, one));
    let rounds = builder.binary(BinaryOp::UnsignedQuotient, gap, divisor);
    let meets = builder.compare(Cond::Gt, closing, zero);
    builder.select(meets, rounds, Operand::int(-1))
}

/// The largest power of two, up to 1, that divides a constant step, unless it is too fine to be of
/// use. A variable step must be shown to be whole.
fn unit_of(step: Operand) -> Option<f64> {
    let Some(value) = step.as_float() else { return Some(1.0) };
    (0..=8).map(|power| 0.5f64.powi(power)).find(|unit| (value / unit).fract() == 0.0)
}
