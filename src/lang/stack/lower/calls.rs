//! The runtime's functions. `runtime/src/machine/calls.rs` says what each does.

use crate::ir::Callee;
use crate::ir::Ty::{self, Bool, I64};
use crate::lang::callee;

/// A tag and a payload.
const VALUE: &[Ty] = &[I64; 2];

pub(super) static START: Callee = callee("tlrt_machine_start", &[I64; 2], &[]);
pub(super) static STARTING_VALUE: Callee = callee("tlrt_starting_value", &[I64], VALUE);
pub(super) static FINAL_VALUE: Callee = callee("tlrt_final_value", &[I64; 3], &[]);
pub(super) static FINISH: Callee = callee("tlrt_machine_finish", &[Bool], &[]);
pub(super) static BIG_LITERAL: Callee = callee("tlrt_big_literal", &[I64; 2], &[I64]);
pub(super) static RETAIN: Callee = callee("tlrt_retain", VALUE, &[]);
pub(super) static RELEASE: Callee = callee("tlrt_release", VALUE, &[]);
pub(super) static EXPECT_SET: Callee = callee("tlrt_expect_set", &[I64; 3], &[]);
pub(super) static EXPECT_BOOLEAN: Callee = callee("tlrt_expect_boolean", &[I64; 2], &[]);
pub(super) static ARITHMETIC: Callee = callee("tlrt_arithmetic", &[I64; 5], VALUE);
pub(super) static COMPARE: Callee = callee("tlrt_compare", &[I64; 5], &[Bool]);
pub(super) static PUSH: Callee = callee("tlrt_push", VALUE, &[]);
pub(super) static POP: Callee = callee("tlrt_pop", &[I64], VALUE);
