//! The values that one variable may have, and what arithmetic makes of them.
//!
//! Rounding keeps order, so the bounds of a result are the operation's results on bounds.

use crate::ir::{BinaryOp, Cond, Const, Ty};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Range {
    Floats(Floats),
    /// A `Bool` is 0 or 1.
    Integers(Integers),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Floats {
    /// The bounds of what is not NaN.
    pub low: f64,
    pub high: f64,
    pub may_be_nan: bool,
    /// No value has a fraction. Infinities and NaN have none.
    pub is_whole: bool,
    pub may_be_minus_zero: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Integers {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub fn any(ty: Ty) -> Self {
        match ty.scalar() {
            Ty::Bool => Range::Integers(Integers { low: 0, high: 1 }),
            Ty::I64 => Range::Integers(Integers::ANY),
            _ => Range::Floats(Floats::ANY),
        }
    }

    pub fn of(constant: Const) -> Self {
        let only = constant.bits as i64;
        let integer = Range::Integers(Integers { low: only, high: only });
        constant.as_float().map_or(integer, |value| Range::Floats(Floats::only(value)))
    }

    /// The one value, if there is only one.
    pub fn constant(self, ty: Ty) -> Option<Const> {
        match self {
            Range::Integers(it) => (it.low == it.high).then_some(Const { ty, bits: it.low as u64 }),
            Range::Floats(it) => (it.low == it.high && !it.may_be_nan && !it.may_be_minus_zero)
                .then(|| Const::float(ty, it.low + 0.0)),
        }
    }

    pub fn floats(self) -> Floats {
        if let Range::Floats(floats) = self { floats } else { Floats::ANY }
    }

    pub fn integers(self) -> Integers {
        if let Range::Integers(integers) = self { integers } else { Integers::ANY }
    }

    pub fn either(self, other: Self) -> Self {
        match (self, other) {
            (Range::Floats(a), Range::Floats(b)) => Range::Floats(Floats {
                low: a.low.min(b.low),
                high: a.high.max(b.high),
                may_be_nan: a.may_be_nan || b.may_be_nan,
                is_whole: a.is_whole && b.is_whole,
                may_be_minus_zero: a.may_be_minus_zero || b.may_be_minus_zero,
            }),
            _ => {
                let (a, b) = (self.integers(), other.integers());
                Range::Integers(Integers { low: a.low.min(b.low), high: a.high.max(b.high) })
            }
        }
    }

    /// Moves each bound that lies beyond `old` out to one of a few, so that an analysis ends.
    pub fn widened(self, old: Self, ty: Ty) -> Self {
        fn widen<T: PartialOrd + Copy>(new: [T; 2], old: [T; 2], stops: &[T]) -> [T; 2] {
            let low = stops.iter().rev().find(|&&stop| stop <= new[0]).filter(|_| new[0] < old[0]);
            let high = stops.iter().find(|&&stop| stop >= new[1]).filter(|_| new[1] > old[1]);
            [*low.unwrap_or(&new[0]), *high.unwrap_or(&new[1])]
        }
        match (self, old) {
            (Range::Floats(new), Range::Floats(old)) => {
                let (most, endless) = (largest(ty), f64::INFINITY);
                let stops = [-endless, -most, 0.0, 1.0, most, endless];
                let [low, high] = widen([new.low, new.high], [old.low, old.high], &stops);
                Range::Floats(Floats { low, high, ..new })
            }
            _ => {
                let (new, old, stops) =
                    (self.integers(), old.integers(), [i64::MIN, 0, 1, i64::MAX]);
                let [low, high] = widen([new.low, new.high], [old.low, old.high], &stops);
                Range::Integers(Integers { low, high })
            }
        }
    }

    /// The part of this range for which `self cond other` can be `outcome`, if there is any.
    pub fn given(self, cond: Cond, other: Self, outcome: bool) -> Option<Self> {
        let ordered = if outcome { cond } else { cond.opposite() };
        let (Range::Floats(own), Range::Floats(other)) = (self, other) else {
            return self.integers().given(ordered, other.integers()).map(Range::Integers);
        };
        let nan_fits = outcome == (cond == Cond::Ne);
        if nan_fits && other.may_be_nan {
            return Some(self);
        }
        let may_be_nan = nan_fits && own.may_be_nan;
        let numbers = own.given(ordered, other).or(may_be_nan.then_some(own))?;
        Some(Range::Floats(Floats { may_be_nan, ..numbers }))
    }
}

fn largest(ty: Ty) -> f64 {
    if ty.scalar() == Ty::F32 { f32::MAX.into() } else { f64::MAX }
}

impl Floats {
    pub const ANY: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
        may_be_nan: true,
        is_whole: false,
        may_be_minus_zero: true,
    };

    pub fn wholes(low: f64, high: f64) -> Self {
        Self { low, high, may_be_nan: false, is_whole: true, may_be_minus_zero: false }
    }

    fn only(value: f64) -> Self {
        let may_be_minus_zero = value == 0.0 && value.is_sign_negative();
        let exact = Self { may_be_minus_zero, ..Self::wholes(value, value) };
        if value.is_nan() { Self::ANY } else { Self { is_whole: value == value.floor(), ..exact } }
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// Whether every value has a clear sign bit, or is NaN.
    pub fn is_unsigned(self) -> bool {
        self.low >= 0.0 && !self.may_be_minus_zero
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    pub fn size(self) -> Self {
        let low = if self.holds_zero() { 0.0 } else { self.low.abs().min(self.high.abs()) };
        Self { low, high: self.low.abs().max(self.high.abs()), may_be_minus_zero: false, ..self }
    }

    pub fn floor(self) -> Self {
        let (low, high) = (self.low.floor(), self.high.floor());
        Self { low, high, is_whole: true, may_be_minus_zero: low <= 0.0, ..self }
    }

    pub fn combine(op: BinaryOp, ty: Ty, a: Self, b: Self) -> Self {
        let round = |value: f64| Const::float(ty, value).as_float().unwrap_or(value);
        let corners = |f: fn(f64, f64) -> f64| {
            let all = [f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)];
            // Next to zero times infinity lie both zero and infinity, which other corners give.
            let all = all.map(|corner| if corner.is_nan() { 0.0 } else { corner });
            [f64::min, f64::max].map(|pick| round(all.into_iter().fold(all[0], pick)))
        };
        let may_be_nan = a.may_be_nan || b.may_be_nan;
        let (is_whole, any_sign) =
            (a.is_whole && b.is_whole, !(a.is_unsigned() && b.is_unsigned()));
        let ([low, high], makes_nan, is_whole, may_be_minus_zero) = match op {
            BinaryOp::Add | BinaryOp::Sub => {
                let is_sum = op == BinaryOp::Add;
                let [least, most] = if is_sum { [b.low, b.high] } else { [-b.high, -b.low] };
                let cancels = (a.low + most).is_nan() || (a.high + least).is_nan();
                let (low, high) = (a.low + least, a.high + most);
                let bounds = [round(low).max(Self::ANY.low), round(high).min(Self::ANY.high)];
                let keeps_sign = if is_sum { b.may_be_minus_zero } else { b.holds_zero() };
                (bounds, cancels, is_whole, a.may_be_minus_zero && keeps_sign)
            }
            BinaryOp::Mul => {
                let clash = |a: Self, b: Self| a.holds_zero() && !b.is_finite();
                (corners(|a, b| a * b), clash(a, b) || clash(b, a), is_whole, any_sign)
            }
            BinaryOp::Div if !b.holds_zero() && (a.is_finite() || b.is_finite()) => {
                (corners(|a, b| a / b), false, false, any_sign)
            }
            BinaryOp::Div if !any_sign => ([0.0, f64::INFINITY], true, false, false),
            BinaryOp::Min | BinaryOp::Max => return Self::extreme(op, a, b),
            _ => return Self::ANY,
        };
        let result =
            Self { low, high, may_be_nan: may_be_nan || makes_nan, is_whole, may_be_minus_zero };
        Self {
            is_whole: is_whole || result.size().low >= ty.exact_limit() / 2.0,
            may_be_minus_zero: may_be_minus_zero && result.holds_zero(),
            ..result
        }
    }

    /// `b` is the result unless `a` is beyond it.
    fn extreme(op: BinaryOp, a: Self, b: Self) -> Self {
        let mut both = Range::Floats(a).either(Range::Floats(b)).floats();
        let other = if a.may_be_nan { b } else { a };
        if op == BinaryOp::Min {
            both.high = b.high.min(other.high);
        } else {
            both.low = b.low.max(other.low);
        }
        Self { may_be_nan: b.may_be_nan, ..both }
    }

    fn given(mut self, cond: Cond, other: Self) -> Option<Self> {
        let is_one = |range: Self| range.low == range.high;
        // The nearest value beyond a bound. Among large ones the bound itself must do.
        let past = |bound: f64, way: f64| match self.is_whole {
            true if bound.abs() < Ty::F32.exact_limit() => way * ((way * bound).floor() + 1.0),
            _ => bound,
        };
        let [low, high] = match cond {
            Cond::Lt if self.low >= other.high => return None,
            Cond::Gt if self.high <= other.low => return None,
            Cond::Lt => [self.low, past(other.high, -1.0)],
            Cond::Gt => [past(other.low, 1.0), self.high],
            Cond::Le => [self.low, other.high],
            Cond::Ge => [other.low, self.high],
            Cond::Eq => [other.low, other.high],
            Cond::Ne if !is_one(other) => return Some(self),
            Cond::Ne if is_one(self) && self.low == other.low => return None,
            Cond::Ne if self.low == other.low => [past(self.low, 1.0), self.high],
            Cond::Ne if self.high == other.low => [self.low, past(self.high, -1.0)],
            Cond::Ne => return Some(self),
        };
        (self.low, self.high) = (self.low.max(low), self.high.min(high));
        self.is_whole |= cond == Cond::Eq && other.is_whole;
        self.may_be_minus_zero &= self.holds_zero();
        (self.low <= self.high).then_some(self)
    }
}

impl Integers {
    pub const ANY: Self = Self { low: i64::MIN, high: i64::MAX };

    /// The bounds of a sum, difference or product that does not wrap.
    pub fn exactly(op: BinaryOp, a: Self, b: Self) -> [i128; 2] {
        let [a, b] = [a, b].map(|range| [range.low, range.high].map(i128::from));
        let all = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| match op {
            BinaryOp::Add => a[i] + b[j],
            BinaryOp::Sub => a[i] - b[j],
            _ => a[i] * b[j],
        });
        [i128::min, i128::max].map(|pick| all.into_iter().fold(all[0], pick))
    }

    pub fn fitting([low, high]: [i128; 2]) -> Option<Self> {
        Some(Self { low: low.try_into().ok()?, high: high.try_into().ok()? })
    }

    pub fn clamped(bounds: [i128; 2]) -> Self {
        let [low, high] = bounds.map(|it| it.clamp(i64::MIN.into(), i64::MAX.into()) as i64);
        Self { low, high }
    }

    pub fn combine(op: BinaryOp, a: Self, b: Self) -> Self {
        let natural = a.low >= 0 && b.low >= 0;
        let (low, high) = match op {
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => {
                return Self::fitting(Self::exactly(op, a, b)).unwrap_or(Self::ANY);
            }
            BinaryOp::Quotient | BinaryOp::UnsignedQuotient if natural => {
                (a.low / b.high.max(1), a.high / b.low.max(1))
            }
            BinaryOp::ShiftRight if natural && b.high < 64 => (a.low >> b.high, a.high >> b.low),
            BinaryOp::And if natural => (0, a.high.min(b.high)),
            BinaryOp::Or | BinaryOp::Xor if natural => {
                (0, u64::MAX.unbounded_shr((a.high | b.high).leading_zeros()) as i64)
            }
            BinaryOp::Min => (a.low.min(b.low), a.high.min(b.high)),
            BinaryOp::Max => (a.low.max(b.low), a.high.max(b.high)),
            _ => return Self::ANY,
        };
        Self { low, high }
    }

    fn given(self, cond: Cond, other: Self) -> Option<Self> {
        let is_only = |bound: i64| other.low == bound && other.high == bound;
        let (low, high) = match cond {
            Cond::Lt => (self.low, other.high.checked_sub(1)?),
            Cond::Gt => (other.low.checked_add(1)?, self.high),
            Cond::Le => (self.low, other.high),
            Cond::Ge => (other.low, self.high),
            Cond::Eq => (other.low, other.high),
            Cond::Ne if is_only(self.low) => (self.low.checked_add(1)?, self.high),
            Cond::Ne if is_only(self.high) => (self.low, self.high.checked_sub(1)?),
            Cond::Ne => return Some(self),
        };
        let (low, high) = (self.low.max(low), self.high.min(high));
        (low <= high).then_some(Self { low, high })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Expr, Operand};

    const EDGES: &[f64] = &[
        0.0,
        1.0,
        2.0,
        0.5,
        0.1,
        3.0,
        1e-45,
        1e-320,
        8388607.5,
        16777215.0,
        16777216.0,
        16777218.0,
        9007199254740992.0,
        3e38,
        1.7e308,
        f64::INFINITY,
        f64::NAN,
    ];

    fn holds(range: Range, value: Const) -> bool {
        let is_nan = value.as_float().is_some_and(f64::is_nan);
        if is_nan { range.floats().may_be_nan } else { range.either(Range::of(value)) == range }
    }

    #[test]
    fn a_result_lies_in_the_range_of_its_operation_and_a_tested_value_in_its_part() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let ty = [Ty::F32, Ty::F64, Ty::I64][random.usize(..3)];
            let mut sample = || {
                let value = EDGES[random.usize(..EDGES.len())] * [1.0, -1.0][random.usize(..2)];
                if ty == Ty::I64 { Const::int(value as i64) } else { Const::float(ty, value) }
            };
            let [(a, wide_a), (b, wide_b)] = [(); 2].map(|()| {
                let [value, one, other] = [(); 3].map(|()| sample());
                (value, Range::of(value).either(Range::of(one)).either(Range::of(other)))
            });
            let [wide_a, wide_b] = [(a, wide_a), (b, wide_b)]
                .map(|(it, wide)| [Range::of(it), wide][random.usize(..2)]);
            let compute = |expr: Expr| {
                let read = |it: Operand| (ty, it.as_const().unwrap().value());
                Some(Const { ty, bits: expr.compute(read)?[0] })
            };
            use BinaryOp::*;
            for op in [Add, Sub, Mul, Div, Min, Max, Quotient, And, Or, ShiftRight] {
                let Some(result) = compute(Expr::Binary(op, a.into(), b.into())) else { continue };
                let range = match (wide_a, wide_b) {
                    (Range::Floats(a), Range::Floats(b)) => {
                        Range::Floats(Floats::combine(op, ty, a, b))
                    }
                    (a, b) => Range::Integers(Integers::combine(op, a.integers(), b.integers())),
                };
                assert!(holds(range, result), "{op:?} {a:?} {b:?} {wide_a:?} {wide_b:?} {range:?}");
            }
            for cond in [Cond::Lt, Cond::Le, Cond::Gt, Cond::Ge, Cond::Eq, Cond::Ne] {
                let outcome = compute(Expr::Compare(cond, a.into(), b.into())).unwrap().bits == 1;
                let part = wide_a.given(cond, wide_b, outcome);
                assert!(part.is_some_and(|part| holds(part, a)), "{cond:?} {a:?} {b:?} {part:?}");
            }
        }
    }
}
