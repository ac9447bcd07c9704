//! What is done to x86-64 machine code after Cranelift has written it.

pub(super) mod align;
pub(super) mod disassemble;
pub(super) mod fuse;
