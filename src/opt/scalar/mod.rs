//! Passes that know nothing of loops.

pub(super) mod cleanup;
pub(super) mod dead;
mod fold;
pub(super) mod propagate;
pub(super) mod settle;
pub(super) mod values;
pub(super) mod webs;
