//! Whatever decodes has plain line ends, and survives being saved again in any marked encoding.

#![no_main]

use tlc::fuzzing::decode;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(text) = decode(bytes) else { return };
    assert!(!text.contains(['\r', '\0']));
    let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |bytes_of: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(bytes_of).collect();
    for file in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), saved.clone().into_bytes()] {
        assert_eq!(decode(&file).as_ref(), Some(&text));
    }
});
