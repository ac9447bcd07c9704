//! A call's signature as the compiler sees it, worked out from its Rust types.

use crate::machine::abi::Tagged;

/// A function of the runtime, in the System V convention on x86-64 and the C one elsewhere.
#[derive(Debug, PartialEq, Eq)]
pub struct Callee {
    pub symbol: &'static str,
    pub params: &'static [Scalar],
    /// Two results are a `#[repr(C)]` pair.
    pub results: &'static [Scalar],
    pub effect: Effect,
}

/// What one register holds. Addresses and lengths are `I64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    I64,
    F32,
    F64,
}

/// What a call does besides giving its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Nothing that a program can see.
    Pure,
    /// Writes to standard output, and returns.
    Prints,
    /// Takes from standard input, and ends the program if that fails.
    Reads,
    /// Reports an error, and never returns.
    Fails,
    /// Anything, including ending the program.
    Other,
}

pub(super) trait Parameter {
    const SCALAR: Scalar;
}

/// Implemented for `fn() -> T`, because `!` can be named only there.
pub(super) trait Results {
    const SCALARS: &'static [Scalar];
    const RETURNS: bool = true;
}

macro_rules! scalars {
    ($($rust:ty => $scalar:ident),*) => {$(
        impl Parameter for $rust {
            const SCALAR: Scalar = Scalar::$scalar;
        }

        impl Results for fn() -> $rust {
            const SCALARS: &'static [Scalar] = &[Scalar::$scalar];
        }
    )*};
}

scalars!(bool => Bool, i64 => I64, u64 => I64, usize => I64, f32 => F32, f64 => F64);

impl<T> Parameter for *const T {
    const SCALAR: Scalar = Scalar::I64;
}

impl<T> Parameter for *mut T {
    const SCALAR: Scalar = Scalar::I64;
}

impl Results for fn() {
    const SCALARS: &'static [Scalar] = &[];
}

impl Results for fn() -> ! {
    const SCALARS: &'static [Scalar] = &[];
    const RETURNS: bool = false;
}

impl Results for fn() -> Tagged {
    const SCALARS: &'static [Scalar] = &[Scalar::I64; 2];
}
