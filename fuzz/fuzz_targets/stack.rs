//! No text makes the stack machine's parser, diagnostics, interpreter or lowering panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tlc::fuzzing::exercise("stack", bytes));
