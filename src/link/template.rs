//! A template: the runtime as a whole executable, with a stub where the program should be.
//!
//! `runtime/src/calls/template.rs` lays out the stub, and the directory that follows it.

use tlc_runtime::calls::template::{MARK, STUB_BYTES};

/// Why an object and a template cannot be joined.
pub(super) type Malformed = Box<dyn std::error::Error + Send + Sync>;

pub(super) struct Template<'a> {
    pub bytes: &'a [u8],
    /// The stub's offset in the file.
    pub stub: usize,
    /// Each call's symbol, and how far its function lies from the stub.
    calls: Vec<(&'a str, i64)>,
}

impl<'a> Template<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self, Malformed> {
        Self::read_directory(bytes).ok_or("the template has no directory of calls".into())
    }

    fn read_directory(bytes: &'a [u8]) -> Option<Self> {
        let mark = bytes.as_chunks::<4>().0.windows(MARK.len() / 4);
        let mark = 4 * mark.map(<[_]>::as_flattened).position(|it| it == MARK.as_bytes())?;
        let stub = mark.checked_sub(STUB_BYTES)?;
        // Each list ends with a zero.
        let follow = |at: usize| {
            let distance = i32::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
            at.checked_add_signed(distance as isize).filter(|_| distance != 0)
        };
        let mut calls = Vec::new();
        for mut entry in (mark + MARK.len()..).step_by(4).map_while(follow) {
            while let Some(function) = follow(entry) {
                let symbol = std::ffi::CStr::from_bytes_until_nul(&bytes[entry + 4..]).ok()?;
                calls.push((symbol.to_str().ok()?, function as i64 - stub as i64));
                entry += 4 + (symbol.count_bytes() + 1).next_multiple_of(4);
            }
        }
        Some(Self { bytes, stub, calls })
    }

    pub fn distance_to(&self, symbol: &str) -> Option<i64> {
        self.calls.iter().find(|call| call.0 == symbol).map(|call| call.1)
    }
}
