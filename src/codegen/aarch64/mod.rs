//! What is done to 64-bit ARM machine code after Cranelift has written it.

pub(super) mod disassemble;
