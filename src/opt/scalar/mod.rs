//! Passes that work on any code, in a loop or not.

pub(super) mod cleanup;
pub(super) mod dead;
pub(super) mod fold;
pub(super) mod narrow;
pub(super) mod propagate;
pub(super) mod settle;
pub(super) mod thread;
pub(super) mod undo;
pub(super) mod values;
pub(super) mod webs;

use crate::ir::Function;

/// The cheap passes, until no more blocks go.
pub(super) fn simplify(function: &mut Function) {
    const MOST_ROUNDS: usize = 3;
    cleanup::run(function);
    for _ in 0..MOST_ROUNDS {
        let blocks = function.blocks.len();
        propagate::run(function);
        values::run(function);
        dead::run(function);
        cleanup::run(function);
        if function.blocks.len() == blocks {
            break;
        }
    }
    webs::run(function);
}
