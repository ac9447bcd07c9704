//! Facts about a function. Nothing here rewrites one.

pub(crate) mod cfg;
pub(crate) mod liveness;
pub(crate) mod loops;
