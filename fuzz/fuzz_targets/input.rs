//! However the input is cut into reads, the reader finds what splitting and parsing it would.

#![no_main]

use std::cell::RefCell;

use tlc_runtime::{BUFFER_SIZE, Errno, Number, Reader, Source};

thread_local!(static BUFFER: RefCell<Vec<u8>> = RefCell::new(vec![0; BUFFER_SIZE]));

struct InPieces<'a> {
    bytes: &'a [u8],
    size: usize,
}

impl Source for InPieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Errno> {
        let size = self.size.min(buffer.len());
        self.bytes.read(&mut buffer[..size])
    }
}

fn check<N: Number>(bytes: &[u8], size: usize, buffer: &mut [u8]) {
    let mut reader = Reader::new(InPieces { bytes, size }, buffer);
    // An error is put into words too, since that handles the bytes of the input.
    let read = std::iter::from_fn(|| reader.read_number::<N>().map_err(|it| it.to_string()).ok());

    let text = String::from_utf8_lossy(bytes);
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    let words = text.split([' ', '\t', '\n', '\x0b', '\x0c', '\r', '\u{a0}']);
    let parsed = words.filter(|word| !word.is_empty()).map_while(|word| word.parse::<N>().ok());

    let shown = |number: N| format!("{number:?}");
    assert_eq!(read.map(shown).collect::<Vec<_>>(), parsed.map(shown).collect::<Vec<_>>());
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&size, bytes)) = data.split_first() else { return };
    BUFFER.with_borrow_mut(|buffer| {
        check::<f32>(bytes, usize::from(size) + 1, buffer);
        check::<f64>(bytes, usize::from(size) + 1, buffer);
    });
});
