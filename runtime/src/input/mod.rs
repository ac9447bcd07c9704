//! Numbers read from a stream of bytes, a word at a time.

mod error;
mod short;

use core::ops::Range;

pub use error::InputError;

use crate::{Errno, Number};

/// The longest word that is read, in bytes.
pub const MAX_WORD: usize = 1 << 20;

/// The least size of a [`Reader`]'s buffer.
pub const BUFFER_SIZE: usize = MAX_WORD + 1 + CHUNK + short::WINDOW;

/// How much is read at once: little enough to stay in the cache.
const CHUNK: usize = 1 << 16;

/// Follows the bytes read so far. Being neither a blank nor part of a number, it stops the fast
/// path without a test for the end.
const SENTINEL: u8 = 0;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();

/// Where a [`Reader`] gets its bytes.
pub trait Source {
    /// Fills the start of `buffer` and returns how far; zero means the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Errno>;
}

impl Source for &[u8] {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Errno> {
        let (now, later) = self.split_at(self.len().min(buffer.len()));
        buffer[..now.len()].copy_from_slice(now);
        *self = later;
        Ok(now.len())
    }
}

/// Does the work of TL's `input`. It asks its source for more only when it cannot answer without.
pub struct Reader<'buffer, S> {
    source: S,
    buffer: &'buffer mut [u8; BUFFER_SIZE],
    /// The unread bytes are `start..end`; [`SENTINEL`] is at `end`, a window or more from the last.
    start: usize,
    end: usize,
    /// Whether the buffer still begins with the stream's first byte.
    holds_first_byte: bool,
}

impl<'buffer, S: Source> Reader<'buffer, S> {
    /// Panics if `buffer` is shorter than [`BUFFER_SIZE`].
    pub const fn new(source: S, buffer: &'buffer mut [u8]) -> Self {
        let buffer = buffer.first_chunk_mut().expect("the buffer is too short");
        buffer[0] = SENTINEL;
        Self::over_zeros(source, buffer)
    }

    /// For a static buffer, which a constant may point to but not write.
    pub(crate) const fn over_zeros(source: S, buffer: &'buffer mut [u8; BUFFER_SIZE]) -> Self {
        Self { source, buffer, start: 0, end: 0, holds_first_byte: true }
    }

    /// Skips white space and reads the next word as a number.
    #[inline]
    pub fn read_number<N: Number>(&mut self) -> Result<N, InputError> {
        self.read_short().map_or_else(|| self.read_any(), Ok)
    }

    /// How many bytes have been taken from the source, but not used.
    pub(crate) fn unread(&self) -> usize {
        self.end - self.start
    }

    /// The fast path: a short decimal that is already in the buffer.
    #[inline]
    pub(crate) fn read_short<N: Number>(&mut self) -> Option<N> {
        loop {
            let window = self.buffer.get(self.start..)?.first_chunk()?;
            if !is_blank(window[0]) {
                let (number, len) = short::parse(window)?;
                self.start += len + 1;
                return Some(number);
            }
            self.start += 1;
        }
    }

    #[inline(never)]
    pub(crate) fn read_any<N: Number>(&mut self) -> Result<N, InputError> {
        loop {
            let mut word = self.next_field()?;
            if self.holds_first_byte
                && word.start == 0
                && self.buffer[word.clone()].starts_with(BYTE_ORDER_MARK)
            {
                word.start = BYTE_ORDER_MARK.len();
            }
            let word = &self.buffer[word];
            if word.len() > MAX_WORD {
                return Err(InputError::TooLong);
            } else if !word.is_empty() {
                return N::parse_word(word).ok_or_else(|| InputError::not_a_number(word));
            }
        }
    }

    /// Consumes everything up to and including the next blank, and gives the part before it.
    fn next_field(&mut self) -> Result<Range<usize>, InputError> {
        let mut scanned = 0;
        loop {
            let unread = &self.buffer[self.start..self.end];
            if let Some(blank) = find_blank(unread, scanned) {
                let field = self.start..self.start + blank.start;
                self.start += blank.end;
                return Ok(field);
            }
            scanned = unread.len();
            // One byte more may be half of a no-break space.
            if scanned > MAX_WORD + 1 {
                return Err(InputError::TooLong);
            }
            if self.refill().map_err(InputError::Unreadable)? == 0 {
                self.start = self.end;
                return if scanned == 0 { Err(InputError::End) } else { Ok(0..scanned) };
            }
        }
    }

    /// Moves the unread bytes to the front and reads more after them.
    fn refill(&mut self) -> Result<usize, Errno> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.holds_first_byte = false;
        }
        let count = self.source.read(&mut self.buffer[self.end..][..CHUNK]);
        self.end += count.unwrap_or(0);
        self.buffer[self.end] = SENTINEL;
        count
    }
}

#[inline]
fn is_blank(byte: u8) -> bool {
    static BLANKS: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = matches!(byte as u8, b' ' | b'\t'..=b'\r');
            byte += 1;
        }
        table
    };
    BLANKS[usize::from(byte)]
}

/// The first blank or no-break space of `bytes` that ends after `from`.
fn find_blank(bytes: &[u8], mut from: usize) -> Option<Range<usize>> {
    loop {
        from += short::count_printable(&bytes[from..]);
        let byte = *bytes.get(from)?;
        from += 1;
        if is_blank(byte) {
            return Some(from - 1..from);
        } else if bytes[..from].ends_with(NO_BREAK_SPACE) {
            return Some(from - NO_BREAK_SPACE.len()..from);
        }
    }
}
