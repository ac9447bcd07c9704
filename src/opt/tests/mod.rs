//! The optimiser against the interpreter, and snapshots of what each pass does.

mod differential;
mod evaluated;
mod executed;
mod generate;
mod snapshots;
