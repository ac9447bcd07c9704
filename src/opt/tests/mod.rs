//! The optimiser against the interpreter, and snapshots of what each pass does.

mod differential;
mod generate;
mod snapshots;
