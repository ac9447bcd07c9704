//! Replaces the rounds of a loop that only steps counters with arithmetic.
//!
//! A division *estimates* how many rounds go on to another. The estimate is never trusted: the
//! code checks that every counter stays exact over that many steps, and that every exit test
//! says "go on" in the first of those rounds and in the last. A tested value only rises or only
//! falls, so the rounds between go on too. Then the counters jump ahead and the loop itself runs
//! what is left, normally just its last round. If a check fails, the loop runs it all.

use super::candidate::{Candidate, for_each_loop};
use super::whole::{Guard, unit_of};
use super::{Refusal, copy_blocks, mark_as_fallback};
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Exit, Expr, Function, Operand, Role, Ty, UnaryOp, Var,
};
use crate::opt::report::Report;
use BinaryOp::{Add, Div, Mul, Sub};
use rustc_hash::FxHashMap;

/// These rounds run first as they are, so that a loop that ends in them pays nothing.
const PLAIN_ROUNDS: usize = 2;

/// Fewer rounds than this take less time than the division and the checks.
const FEWEST_WORTH_SKIPPING: f64 = 12.0;

const LONG_STEP: f64 = 32.0;

struct Counter {
    var: Var,
    op: BinaryOp,
    amount: Operand,
    unit: f64,
}

/// A value that moves one way from round to round.
#[derive(Clone)]
enum Track {
    Fixed(Operand),
    /// A counter at the start of the round, then these operations on it, each with an invariant.
    /// The flag marks `invariant - value`.
    Moving(usize, Vec<(BinaryOp, Operand, bool)>),
}

/// The loop goes on while this holds.
struct Test {
    cond: Cond,
    sides: [Track; 2],
}

struct Plan {
    ty: Ty,
    counters: Vec<Counter>,
    tests: Vec<Test>,
    /// Some variable keeps a value from the round before, so a whole round must follow the jump.
    needs_whole_round: bool,
}

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    for_each_loop(function, report, (0, "no closed form"), |function, candidate, report| {
        let plan = Plan::new(function, candidate)?;
        let checks = 24 * (plan.counters.len() + plan.tests.len());
        report.grow((PLAIN_ROUNDS + 1) * candidate.natural.size + checks)?;
        plan.apply(function, candidate);
        Ok("closed form: a division replaces the rounds, while the counters are exact".into())
    });
}

impl Plan {
    fn new(function: &Function, candidate: &Candidate) -> Result<Self, Refusal> {
        if candidate.insts(function).any(|inst| inst.op.as_pure().is_none()) {
            return Err("its rounds do more than compute");
        }
        let is_straight = |&block| {
            matches!(function[block].exit, Exit::Jump(_))
                || candidate.exit_test(function, block).is_some()
        };
        if !candidate.blocks.iter().all(is_straight) {
            return Err("its rounds take different paths");
        }
        let (mut counters, mut needs_whole_round) = (Vec::new(), false);
        for var in candidate.carried() {
            if let Some((op, amount)) = candidate.update_of(function, var).and_then(|u| u.as_step())
            {
                let unit = unit_of(amount).ok_or("a step is a fraction that rounds")?;
                counters.push(Counter { var, op, amount, unit });
            } else if candidate.overwrites(function, var) {
                needs_whole_round = true;
            } else {
                return Err("a variable is not a float that changes by a fixed step");
            }
        }
        let tests = find_tests(function, candidate, &counters)?;
        if tests.is_empty() {
            return Err("no counter ends it");
        }
        Ok(Self { ty: function.ty(counters[0].var), counters, tests, needs_whole_round })
    }

    fn apply(&self, function: &mut Function, candidate: &Candidate) {
        let (header, mut builder) = (candidate.header, candidate.intercept(function));
        (0..PLAIN_ROUNDS).for_each(|_| plain_round(&mut builder, candidate));
        let first_check = builder.function.blocks.len();
        let otherwise = builder.new_block();
        self.skip_rounds(&mut builder, &Guard { whole: candidate.whole, otherwise }, header);
        plain_round(&mut builder, candidate);
        builder.jump(header);
        builder.switch_to(otherwise);
        builder.jump(header);
        // Out of line, so that a short loop takes no extra jump. A long one can afford two.
        function.blocks[first_check..].iter_mut().for_each(|block| block.role = Role::Cold);
        mark_as_fallback(function, candidate.blocks);
    }

    fn number(&self, value: f64) -> Operand {
        Const::float(self.ty, value).into()
    }

    fn skip_rounds(&self, builder: &mut Builder, guard: &Guard, if_short: BlockId) {
        let starts: Vec<Operand> = self.counters.iter().map(|counter| counter.var.into()).collect();
        let firsts: Vec<_> = self.tests.iter().map(|test| test.values(builder, &starts)).collect();
        let estimate = |(test, &first)| self.estimate(builder, guard, if_short, test, first);
        let estimates: Vec<_> = self.tests.iter().zip(&firsts).map(estimate).collect();
        let least = |least, &other| builder.binary(BinaryOp::Min, least, other);
        let last_round = estimates[1..].iter().fold(estimates[0], least);
        let advance = |counter: &Counter| counter.checked_advance(builder, guard, last_round);
        let (lasts, ends): (Vec<_>, Vec<_>) = self.counters.iter().map(advance).unzip();
        for (test, first) in self.tests.iter().zip(firsts) {
            let last = test.values(builder, &lasts);
            for [a, b] in [first, last] {
                guard.compare(builder, test.cond, a, b);
            }
            if test.cond == Cond::Ne {
                let [before, after] = [first, last].map(|[a, b]| builder.compare(Cond::Lt, a, b));
                guard.compare(builder, Cond::Eq, before, after);
            }
        }
        let values = if self.needs_whole_round { lasts } else { ends };
        self.counters
            .iter()
            .zip(values)
            .for_each(|(counter, value)| builder.set(counter.var, value));
    }

    /// About the last round that passes `test`, counted from 0: a whole number from 1 to infinity.
    fn estimate(
        &self,
        builder: &mut Builder,
        guard: &Guard,
        if_short: BlockId,
        test: &Test,
        first: [Operand; 2],
    ) -> Operand {
        let [left, right] = [0, 1].map(|side| self.slope(builder, &test.sides[side]));
        let closing = builder.binary(Sub, left, right);
        let few = builder.binary(Mul, closing, self.number(FEWEST_WORTH_SKIPPING));
        let is_long = if test.cond == Cond::Ne {
            let gap = builder.binary(Sub, first[1], first[0]);
            let [far, near] = [gap, few].map(|value| builder.unary(UnaryOp::Abs, value));
            builder.compare(Cond::Gt, far, near)
        } else {
            let nearer_bound = builder.binary(Sub, first[1], few);
            builder.compare(test.cond, first[0], nearer_bound)
        };
        builder.require(is_long, if_short);

        let gap = builder.binary(Sub, first[1], first[0]);
        // A reciprocal is quicker than a division. It is made a little small, so an exact multiple
        // comes out one short: right for a strict test, and seldom the case with a long step.
        let has_long_step = |side: &Track| {
            let Track::Moving(counter, _) = side else { return false };
            self.counters[*counter].amount.as_float().is_some_and(|step| step.abs() >= LONG_STEP)
        };
        let quotient =
            if matches!(test.cond, Cond::Le | Cond::Ge) && !test.sides.iter().any(has_long_step) {
                builder.binary(Div, gap, closing)
            } else {
                let nearly_one = self.number(1.0 - 4.0 / self.ty.exact_limit());
                let reciprocal = builder.binary(Div, nearly_one, closing);
                builder.binary(Mul, gap, reciprocal)
            };
        let last_round = builder.unary(UnaryOp::Floor, quotient);
        guard.compare(builder, Cond::Ge, last_round, self.number(1.0));
        last_round
    }

    /// About how much a value grows in a round.
    fn slope(&self, builder: &mut Builder, track: &Track) -> Operand {
        let Track::Moving(counter, operations) = track else { return self.number(0.0) };
        let Counter { op, mut amount, .. } = self.counters[*counter];
        if op == Sub {
            amount = builder.binary(Sub, self.number(0.0), amount);
        }
        operations.iter().fold(amount, |slope, &(op, other, reversed)| match op {
            Mul | Div => builder.binary(op, slope, other),
            _ if reversed => builder.binary(Sub, self.number(0.0), slope),
            _ => slope,
        })
    }
}

/// Appends a copy of one round, and carries on where the next would start.
fn plain_round(builder: &mut Builder, candidate: &Candidate) {
    let copies = copy_blocks(builder.function, candidate.blocks);
    let (start, next) = (copies[&candidate.header], builder.new_block());
    copies.values().for_each(|&block| builder.function[block].exit.redirect(start, next));
    builder.jump(start);
    builder.switch_to(next);
}

impl Counter {
    /// The values at the start and at the end of `round`, having checked that no step rounds.
    fn checked_advance(
        &self,
        builder: &mut Builder,
        guard: &Guard,
        round: Operand,
    ) -> (Operand, Operand) {
        let start = self.var.into();
        if self.amount.as_var().is_some() {
            guard.multiple(builder, self.amount, 1.0);
        }
        let distance = builder.binary(Mul, round, self.amount);
        let stepped = builder.binary(self.op, start, self.amount);
        let [last, end] = [start, stepped].map(|from| builder.binary(self.op, from, distance));
        guard.in_range(builder, distance, self.unit);
        guard.in_range(builder, start, self.unit);
        // On the way towards zero even a fraction is exact: no step needs a finer last digit
        // than the start has. Otherwise all must be multiples of one unit.
        let [before, after] = [start, end].map(|value| builder.unary(UnaryOp::Abs, value));
        let (shrinks, exact) = (builder.compare(Cond::Lt, after, before), builder.new_block());
        builder.leave_if(shrinks, exact);
        let unit = self.unit.min(1.0);
        guard.multiple(builder, start, unit);
        guard.in_range(builder, end, unit);
        builder.enter(exact);
        (last, end)
    }
}

impl Test {
    /// The two sides in a round at whose start the counters have these values.
    fn values(&self, builder: &mut Builder, counters: &[Operand]) -> [Operand; 2] {
        self.sides.each_ref().map(|side| match side {
            Track::Fixed(value) => *value,
            Track::Moving(counter, operations) => {
                operations.iter().fold(counters[*counter], |value, &(op, other, reversed)| {
                    let (a, b) = if reversed { (other, value) } else { (value, other) };
                    builder.binary(op, a, b)
                })
            }
        })
    }
}

/// Follows one round, and gives the tests on which it depends whether there is another.
fn find_tests(
    function: &Function,
    candidate: &Candidate,
    counters: &[Counter],
) -> Result<Vec<Test>, Refusal> {
    const UNKNOWN_TEST: Refusal = "a test is not a comparison of a counter with a bound";
    let starts = counters.iter().enumerate().map(|(i, c)| (c.var, Track::Moving(i, Vec::new())));
    let mut tracks: FxHashMap<Var, Track> = starts.collect();
    let mut comparisons: FxHashMap<Var, Test> = FxHashMap::default();
    let mut tests = Vec::new();
    for &block in candidate.blocks {
        for (var, expr) in function[block].insts.iter().filter_map(|inst| inst.op.as_pure()) {
            let track = |operand: Operand| match operand.as_var() {
                Some(var) if !candidate.is_invariant(var) => tracks.get(&var).cloned(),
                _ => Some(Track::Fixed(operand)),
            };
            comparisons.remove(&var);
            let result = match expr {
                Expr::Copy(a) => track(a),
                Expr::Binary(op, a, b) => {
                    track(a).zip(track(b)).and_then(|(a, b)| combine(op, a, b))
                }
                Expr::Compare(cond, a, b) if function.ty(a).is_float() => {
                    let sides = track(a).zip(track(b));
                    comparisons.extend(sides.map(|(a, b)| (var, Test { cond, sides: [a, b] })));
                    None
                }
                _ => None,
            };
            tracks.remove(&var);
            tracks.extend(result.map(|track| (var, track)));
        }
        // An invariant test has passed in the plain rounds, so it always will.
        let exit = candidate.exit_test(function, block);
        let Some((test, stays_if)) = exit.filter(|exit| !candidate.is_invariant(exit.0)) else {
            continue;
        };
        let mut test =
            test.as_var().and_then(|var| comparisons.remove(&var)).ok_or(UNKNOWN_TEST)?;
        // Where NaN makes the opposite test differ, it fails, and the plain loop runs.
        test.cond = if stays_if { test.cond } else { test.cond.opposite() };
        // The difference of two rounded values may waver; that of two exact counters cannot.
        let is_exact = |counter: usize, operations: &[_]| {
            operations.is_empty()
                || operations == [(counters[counter].op, counters[counter].amount, false)]
        };
        let moves_one_way = match &test.sides {
            [Track::Moving(a, on_a), Track::Moving(b, on_b)] => {
                is_exact(*a, on_a) && is_exact(*b, on_b)
            }
            [Track::Fixed(_), Track::Fixed(_)] => false,
            _ => true,
        };
        if !moves_one_way || test.cond == Cond::Eq {
            return Err(UNKNOWN_TEST);
        }
        tests.push(test);
    }
    Ok(tests)
}

/// Rounding keeps order, so each of these operations on a one-way value gives another.
fn combine(op: BinaryOp, a: Track, b: Track) -> Option<Track> {
    let (counter, mut operations, other, reversed) = match (op, a, b) {
        (Add | Sub | Mul | Div, Track::Moving(counter, done), Track::Fixed(other))
        | (Add | Mul, Track::Fixed(other), Track::Moving(counter, done)) => {
            (counter, done, other, false)
        }
        (Sub, Track::Fixed(other), Track::Moving(counter, done)) => (counter, done, other, true),
        _ => return None,
    };
    operations.push((op, other, reversed));
    Some(Track::Moving(counter, operations))
}
