//! The tests of a round that only steps counters, in terms of those counters.

use crate::analysis::round::{Round, Step};
use crate::analysis::summary::Summary;
use crate::ir::{BinaryOp, Builder, Cond, Const, Exit, Expr, Function, Operand, Ty, Var};
use crate::opt::report::Refusal;
use BinaryOp::{Add, Div, Mul, Sub};
use rustc_hash::FxHashMap;

/// In operations. It bounds the checks, and keeps integers of 59 bits from overflowing.
const LARGEST_TRACK: usize = 7;

/// A value of a round, as a linear expression of the counters at that round's start.
#[derive(Clone, PartialEq)]
pub(super) enum Track {
    Fixed(Operand),
    Counter(usize),
    Operation(BinaryOp, Box<[Track; 2]>),
}

/// The round keeps to its path if this holds.
pub(super) struct Test {
    pub cond: Cond,
    pub sides: [Track; 2],
}

impl Track {
    pub fn moves(&self) -> bool {
        self.any(&|track| matches!(track, Track::Counter(_)))
    }

    /// Whether this or any part of it is `wanted`.
    pub fn any(&self, wanted: &impl Fn(&Track) -> bool) -> bool {
        wanted(self)
            || matches!(self, Track::Operation(_, parts) if parts.iter().any(|it| it.any(wanted)))
    }

    pub fn fixed_parts(&self, found: &mut Vec<Operand>) {
        match self {
            Track::Fixed(operand) if !found.contains(operand) => found.push(*operand),
            Track::Operation(_, parts) => parts.iter().for_each(|part| part.fixed_parts(found)),
            _ => {}
        }
    }

    fn size(&self) -> usize {
        let Track::Operation(_, parts) = self else { return 0 };
        1 + parts[0].size() + parts[1].size()
    }

    /// Its value when the counters have these. Each operation's result is added to `results`.
    pub fn value(
        &self,
        builder: &mut Builder,
        counters: &[Operand],
        results: &mut Vec<Operand>,
    ) -> Operand {
        match self {
            Track::Fixed(value) => *value,
            Track::Counter(number) => counters[*number],
            Track::Operation(op, parts) => {
                let [a, b] = parts.each_ref().map(|part| part.value(builder, counters, results));
                results.push(builder.binary(*op, a, b));
                results[results.len() - 1]
            }
        }
    }

    /// About how much it grows in a round, if it moves at all.
    pub fn slope(&self, builder: &mut Builder, steps: &[Step]) -> Option<Operand> {
        let (op, parts) = match self {
            Track::Fixed(_) => return None,
            Track::Counter(number) => {
                return difference(builder, steps[*number].op, [None, Some(steps[*number].amount)]);
            }
            Track::Operation(op, parts) => (*op, parts),
        };
        let slopes = parts.each_ref().map(|part| part.slope(builder, steps));
        if matches!(op, Add | Sub) {
            return difference(builder, op, slopes);
        }
        let (slope, fixed) = slopes[0].map(|it| (it, 1)).or(slopes[1].map(|it| (it, 0)))?;
        let factor = parts[fixed].value(builder, &[], &mut Vec::new());
        Some(builder.binary(op, slope, factor))
    }
}

/// A sum or a difference, in which `None` is zero.
pub(super) fn difference(
    builder: &mut Builder,
    op: BinaryOp,
    terms: [Option<Operand>; 2],
) -> Option<Operand> {
    match terms {
        [Some(a), Some(b)] => Some(builder.binary(op, a, b)),
        [None, Some(b)] if op == Sub => {
            Some(builder.binary(Sub, Const::zero(builder.function.ty(b)), b))
        }
        [a, b] => a.or(b),
    }
}

/// What keeps a round on its path.
#[derive(Default)]
pub(super) struct Conditions {
    pub tests: Vec<Test>,
    /// Fixed `Bool`s, and the value that each must have.
    pub flags: Vec<(Operand, bool)>,
    /// Integers that must not overflow.
    pub checked: Vec<Track>,
}

enum Truth {
    Comparison(Test),
    Overflow(Track),
}

/// Follows the one path of `round`.
pub(super) fn find_conditions(
    function: &Function,
    summary: &Summary,
    round: &Round,
    counters: &[Var],
) -> Result<Conditions, Refusal> {
    let starts = counters.iter().enumerate().map(|(number, &var)| (var, Track::Counter(number)));
    let mut tracks: FxHashMap<Var, Track> = starts.collect();
    let mut truths: FxHashMap<Var, Truth> = FxHashMap::default();
    let mut found = Conditions::default();
    for (place, &block) in round.blocks.iter().enumerate() {
        for (var, expr) in function[block].insts.iter().filter_map(|inst| inst.op.as_pure()) {
            let track = |operand: Operand| match operand.as_var() {
                Some(var) if round.written.contains(var) => tracks.get(&var).cloned(),
                _ => Some(Track::Fixed(operand)),
            };
            let both = |a, b| Some([track(a)?, track(b)?]).filter(|_| function.ty(a) != Ty::Bool);
            let result = |op, a, b| combine(function.ty(a), op, both(a, b)?);
            let (result, truth) = match expr {
                Expr::Copy(a) => (track(a), None),
                Expr::Binary(op, a, b) => (result(op, a, b), None),
                Expr::Overflows(op, a, b) => (None, result(op, a, b).map(Truth::Overflow)),
                Expr::Compare(cond, a, b) => {
                    (None, both(a, b).map(|sides| Truth::Comparison(Test { cond, sides })))
                }
                _ => (None, None),
            };
            tracks.remove(&var);
            tracks.extend(result.map(|track| (var, track)));
            truths.remove(&var);
            truths.extend(truth.map(|truth| (var, truth)));
        }
        let next = *round.blocks.get(place + 1).unwrap_or(&summary.header);
        let (test, stays_if) = match function[block].exit {
            Exit::Jump(_) => continue,
            Exit::Branch(test, [yes, _]) => (test, yes == next),
            _ => return Err("its rounds take different paths"),
        };
        match test
            .as_var()
            .filter(|&var| round.written.contains(var))
            .map(|var| truths.remove(&var))
        {
            None => found.flags.push((test, stays_if)),
            Some(Some(Truth::Overflow(track))) if !stays_if => found.checked.push(track),
            // Where NaN makes the opposite test differ, it fails, and the plain loop runs.
            Some(Some(Truth::Comparison(Test { cond, sides }))) => {
                found
                    .tests
                    .push(Test { cond: if stays_if { cond } else { cond.opposite() }, sides });
            }
            _ => return Err("one of its tests does not move steadily with a counter"),
        }
    }
    Ok(found)
}

fn combine(ty: Ty, op: BinaryOp, [a, b]: [Track; 2]) -> Option<Track> {
    let is_linear = match op {
        Add | Sub => true,
        Mul => ty.is_float() && !(a.moves() && b.moves()),
        Div => !b.moves(),
        _ => false,
    };
    Some(Track::Operation(op, Box::new([a, b])))
        .filter(|it| is_linear && it.size() <= LARGEST_TRACK)
}
