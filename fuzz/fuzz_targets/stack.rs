//! No text makes the stack machine's parser, diagnostics, interpreter or lowering panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(text) = tlc_fuzz::decode(bytes) {
        tlc_fuzz::exercise("stack", &text);
    }
});
