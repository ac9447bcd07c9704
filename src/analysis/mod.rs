//! Facts about a function. Nothing here rewrites one.

pub(crate) mod bound;
pub(crate) mod cfg;
pub(crate) mod joins;
pub(crate) mod liveness;
pub(crate) mod loops;
pub(crate) mod range;
pub(crate) mod ranges;
pub(crate) mod round;
pub(crate) mod summary;
