//! Types, constants and the expressions that an instruction can assign.

use super::{Place, Var};
use tlc_runtime::calls::Scalar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Ty {
    Bool,
    I64,
    F32,
    F64,
    F32x4,
    F64x2,
    /// The result of comparing `F32x4` values: each lane is all ones or all zeros.
    Mask4,
    /// The same for `F64x2`.
    Mask2,
}

impl From<Scalar> for Ty {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Bool => Ty::Bool,
            Scalar::I64 => Ty::I64,
            Scalar::F32 => Ty::F32,
            Scalar::F64 => Ty::F64,
        }
    }
}

impl Ty {
    pub fn is_float(self) -> bool {
        matches!(self, Ty::F32 | Ty::F64)
    }

    pub fn is_mask(self) -> bool {
        matches!(self, Ty::Mask4 | Ty::Mask2)
    }

    pub fn lanes(self) -> usize {
        match self {
            Ty::F32x4 | Ty::Mask4 => 4,
            Ty::F64x2 | Ty::Mask2 => 2,
            _ => 1,
        }
    }

    pub fn bytes(self) -> u32 {
        match self {
            Ty::Bool => 1,
            Ty::F32 => 4,
            Ty::I64 | Ty::F64 => 8,
            _ => 16,
        }
    }

    /// The type of one lane.
    pub fn scalar(self) -> Ty {
        match self {
            Ty::F32x4 => Ty::F32,
            Ty::F64x2 => Ty::F64,
            Ty::Mask4 | Ty::Mask2 => Ty::Bool,
            scalar => scalar,
        }
    }

    /// The vector of this float type.
    pub fn vector(self) -> Ty {
        if self.scalar() == Ty::F32 { Ty::F32x4 } else { Ty::F64x2 }
    }

    /// The type of a comparison of two values of this type.
    pub fn truth(self) -> Ty {
        match self.lanes() {
            4 => Ty::Mask4,
            2 => Ty::Mask2,
            _ => Ty::Bool,
        }
    }

    /// Every whole number up to this size is a value of this float type: 2^24 or 2^53.
    pub fn exact_limit(self) -> f64 {
        if self.scalar() == Ty::F32 { (1u64 << 24) as f64 } else { (1u64 << 53) as f64 }
    }
}

/// A constant, kept as bits so that 0.0 and -0.0 differ. A vector has it in every lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Const {
    pub ty: Ty,
    pub bits: u64,
}

impl Const {
    pub fn zero(ty: Ty) -> Self {
        Self { ty, bits: 0 }
    }

    pub fn bool(value: bool) -> Self {
        Self { ty: Ty::Bool, bits: value.into() }
    }

    pub fn int(value: i64) -> Self {
        Self { ty: Ty::I64, bits: value as u64 }
    }

    /// `value`, rounded to a float type or to the lanes of a float vector.
    pub fn float(ty: Ty, value: f64) -> Self {
        let narrow = ty.scalar() == Ty::F32;
        Self { ty, bits: if narrow { (value as f32).to_bits().into() } else { value.to_bits() } }
    }

    pub fn as_float(self) -> Option<f64> {
        match self.ty.scalar() {
            Ty::F32 => Some(f32::from_bits(self.bits as u32).into()),
            Ty::F64 => Some(f64::from_bits(self.bits)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Var(Var),
    Const(Const),
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Operand::Var(var)
    }
}

impl From<Const> for Operand {
    fn from(constant: Const) -> Self {
        Operand::Const(constant)
    }
}

impl Operand {
    pub fn int(value: i64) -> Self {
        Const::int(value).into()
    }

    pub fn float(ty: Ty, value: f64) -> Self {
        Const::float(ty, value).into()
    }

    pub fn as_int(self) -> Option<i64> {
        self.as_const().filter(|it| it.ty == Ty::I64).map(|it| it.bits as i64)
    }

    pub fn as_var(self) -> Option<Var> {
        match self {
            Operand::Var(var) => Some(var),
            Operand::Const(_) => None,
        }
    }

    pub fn as_const(self) -> Option<Const> {
        match self {
            Operand::Const(constant) => Some(constant),
            Operand::Var(_) => None,
        }
    }

    pub fn as_float(self) -> Option<f64> {
        self.as_const()?.as_float()
    }

    pub fn map_var<T: Into<Operand>>(self, change: impl FnOnce(Var) -> T) -> Operand {
        self.as_var().map_or(self, |var| change(var).into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum UnaryOp {
    /// Of a `Bool` or a mask.
    Not,
    Abs,
    /// Rounds a float down. A zero result may have either sign.
    Floor,
    /// The power of two at or below a float's size; 0 for a subnormal one.
    Binade,
    /// A `Bool` or a mask becomes 0 or 1, and an `I64` the nearest float. A float that is whole
    /// and in range becomes that `I64`; any other float becomes some `I64`. A `Bool` fills a mask.
    Convert(Ty),
    /// The bits of a float, zero-extended to an `I64`.
    Bits,
    /// A vector with the float in every lane.
    Splat,
    /// Whether any lane of a mask is set.
    AnyLane,
    /// An `I64` with one bit for each lane of a mask.
    LaneBits,
    /// The lanes of a float vector added up, in no promised order.
    LaneSum,
    /// The number of an `I64`'s lowest set bit.
    LowestBit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BinaryOp {
    /// `Add`, `Sub` and `Mul` wrap on `I64`.
    Add,
    Sub,
    Mul,
    /// Of floats.
    Div,
    /// `I64` division, rounded down. The divisor is not 0, and the quotient fits.
    Quotient,
    /// The same, where neither is negative.
    UnsignedQuotient,
    /// `And`, `Or` and `Xor` take `Bool`, `I64` or masks.
    And,
    Or,
    Xor,
    /// Of an `I64`, by less than 64, bringing in zeros.
    ShiftLeft,
    ShiftRight,
    /// `if a < b { a } else { b }`
    Min,
    /// `if a > b { a } else { b }`
    Max,
}

/// A comparison: signed on `I64`, and IEEE 754 on floats, where only `Ne` holds for NaN.
/// `Bool` has only `Eq` and `Ne`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cond {
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
}

impl Cond {
    /// The same test with its operands exchanged.
    pub fn swapped(self) -> Cond {
        match self {
            Cond::Lt => Cond::Gt,
            Cond::Le => Cond::Ge,
            Cond::Gt => Cond::Lt,
            Cond::Ge => Cond::Le,
            symmetric => symmetric,
        }
    }

    /// The opposite test, provided that neither operand is NaN.
    pub fn opposite(self) -> Cond {
        match self {
            Cond::Lt => Cond::Ge,
            Cond::Le => Cond::Gt,
            Cond::Gt => Cond::Le,
            Cond::Ge => Cond::Lt,
            Cond::Eq => Cond::Ne,
            Cond::Ne => Cond::Eq,
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Cond::Eq | Cond::Ne)
    }

    pub fn holds<T: PartialOrd>(self, a: T, b: T) -> bool {
        match self {
            Cond::Lt => a < b,
            Cond::Le => a <= b,
            Cond::Gt => a > b,
            Cond::Ge => a >= b,
            Cond::Eq => a == b,
            Cond::Ne => a != b,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Copy(Operand),
    Unary(UnaryOp, Operand),
    Binary(BinaryOp, Operand, Operand),
    Compare(Cond, Operand, Operand),
    /// `a == b`, of floats that are known not to be NaN.
    SameNumber(Operand, Operand),
    /// Whether a signed `Add`, `Sub` or `Mul` of two `I64` overflows. It costs nothing more when
    /// the same block also has the operation itself, on the same operands.
    Overflows(BinaryOp, Operand, Operand),
    /// `if a { b } else { c }` without a branch; lane by lane for a mask.
    Select(Operand, Operand, Operand),
    /// The address, as an `I64`, of this offset in the program's text.
    Text(u32),
    /// The address of this offset in the scratch area.
    Scratch(u32),
    /// The address of one of the function's kernels.
    Kernel(u32),
    /// A float vector that counts up from this number.
    LaneNumbers(Ty, u8),
    Load(Ty, Place),
    /// The number of the entry at which this piece of a large program was called.
    Entry,
}

impl Expr {
    pub fn operands(self) -> impl Iterator<Item = Operand> {
        let operands = match self {
            Expr::Text(_)
            | Expr::Scratch(_)
            | Expr::Kernel(_)
            | Expr::LaneNumbers(..)
            | Expr::Entry => [None; 3],
            Expr::Copy(a) | Expr::Unary(_, a) | Expr::Load(_, Place { index: a, .. }) => {
                [Some(a), None, None]
            }
            Expr::Binary(_, a, b)
            | Expr::Compare(_, a, b)
            | Expr::SameNumber(a, b)
            | Expr::Overflows(_, a, b) => [Some(a), Some(b), None],
            Expr::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    pub fn reads(self) -> impl Iterator<Item = Var> {
        self.operands().filter_map(Operand::as_var)
    }

    pub fn map(self, mut change: impl FnMut(Operand) -> Operand) -> Expr {
        match self {
            Expr::Text(_)
            | Expr::Scratch(_)
            | Expr::Kernel(_)
            | Expr::LaneNumbers(..)
            | Expr::Entry => self,
            Expr::Copy(a) => Expr::Copy(change(a)),
            Expr::Unary(op, a) => Expr::Unary(op, change(a)),
            Expr::Binary(op, a, b) => Expr::Binary(op, change(a), change(b)),
            Expr::Compare(cond, a, b) => Expr::Compare(cond, change(a), change(b)),
            Expr::SameNumber(a, b) => Expr::SameNumber(change(a), change(b)),
            Expr::Overflows(op, a, b) => Expr::Overflows(op, change(a), change(b)),
            Expr::Select(a, b, c) => Expr::Select(change(a), change(b), change(c)),
            Expr::Load(ty, place) => Expr::Load(ty, Place { index: change(place.index), ..place }),
        }
    }

    /// Whether the value depends on the operands alone, and computing it cannot trap.
    pub fn is_pure(self) -> bool {
        match self {
            Expr::Binary(BinaryOp::Quotient | BinaryOp::UnsignedQuotient, _, b) => {
                b.as_const().is_some_and(|b| b.bits as i64 > 0)
            }
            _ => !matches!(self, Expr::Load(..)),
        }
    }

    pub fn ty(self, type_of: impl Fn(Operand) -> Ty) -> Ty {
        match self {
            Expr::Unary(UnaryOp::Convert(ty), _) | Expr::Load(ty, _) | Expr::LaneNumbers(ty, _) => {
                ty
            }
            Expr::Unary(UnaryOp::Bits | UnaryOp::LaneBits, _)
            | Expr::Text(_)
            | Expr::Scratch(_)
            | Expr::Kernel(_)
            | Expr::Entry => Ty::I64,
            Expr::Unary(UnaryOp::Splat, a) => type_of(a).vector(),
            Expr::Unary(UnaryOp::AnyLane | UnaryOp::LaneSum, a) => type_of(a).scalar(),
            Expr::Copy(a) | Expr::Unary(_, a) | Expr::Binary(_, a, _) | Expr::Select(_, a, _) => {
                type_of(a)
            }
            Expr::Compare(_, a, _) => type_of(a).truth(),
            Expr::SameNumber(..) | Expr::Overflows(..) => Ty::Bool,
        }
    }
}
