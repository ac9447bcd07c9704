//! Komainski's run-time error, which `tli` shares, and the functions that compiled programs call.

#[cfg(feature = "executable")]
pub(crate) mod calls;

use crate::{Console, RUN_TIME_ERROR};

/// Reports a division of integers by 0, or one by -1 that overflows.
pub fn failed_division(console: &mut Console, divisor: i64, line: u64) -> ! {
    let cause = match divisor {
        0 => "an integer is divided by zero",
        _ => "the least integer is divided by -1, and the result does not fit in 64 bits",
    };
    console.fail(&RUN_TIME_ERROR, format_args!("line {line}: {cause}"))
}
