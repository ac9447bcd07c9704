//! Why an `input` failed, in words.

use core::fmt::{self, Write};

use crate::Errno;

/// Displays as a lower-case sentence on one line, with no full stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputError {
    End,
    NotANumber(Excerpt),
    Utf16,
    TooLong,
    Unreadable(Errno),
}

impl InputError {
    #[cold]
    pub(super) fn not_a_number(word: &[u8]) -> Self {
        match word {
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=127, 0, ..] | [0, 1..=127, ..] => {
                Self::Utf16
            }
            _ => Self::NotANumber(Excerpt::new(word)),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::End => f.write_str("expected a number, but met the end of input"),
            Self::NotANumber(word) => {
                write!(f, "expected a number, but met `{word}`")?;
                word.write_hint(f)
            }
            Self::Utf16 => f.write_str("the input looks like UTF-16; save it as UTF-8"),
            Self::TooLong => f.write_str("a word of the input is longer than the limit of 1 MiB"),
            Self::Unreadable(cause) => write!(f, "cannot read standard input: {cause}"),
        }
    }
}

impl core::error::Error for InputError {}

/// The start of a word. It displays with control characters and stray bytes escaped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Excerpt {
    bytes: [u8; 40],
    word_len: usize,
}

impl Excerpt {
    fn new(word: &[u8]) -> Self {
        let mut bytes = [0; _];
        bytes.iter_mut().zip(word).for_each(|(kept, byte)| *kept = *byte);
        Self { bytes, word_len: word.len() }
    }

    fn bytes(&self) -> &[u8] {
        &self.bytes[..self.word_len.min(self.bytes.len())]
    }

    fn write_hint(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.bytes();
        let mut characters = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
        if let Some(foreign) = characters.find(|character| !character.is_ascii()) {
            // It may be invisible, or look just like a minus or a digit.
            write!(f, ", which holds the character U+{:04X}", u32::from(foreign))
        } else if bytes.windows(3).any(|three| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9'])) {
            f.write_str("; write a point for a decimal comma, and only blanks between numbers")
        } else if bytes.contains(&b',') || bytes.contains(&b';') {
            f.write_str("; write only blanks between numbers")
        } else {
            Ok(())
        }
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.bytes().utf8_chunks() {
            for character in chunk.valid().chars() {
                if character.is_control() {
                    write!(f, "\\x{:02x}", u32::from(character))?;
                } else {
                    f.write_char(character)?;
                }
            }
            for &byte in chunk.invalid() {
                write!(f, "\\x{:02x}", u32::from(byte))?;
            }
        }
        if self.word_len > self.bytes.len() { f.write_str("...") } else { Ok(()) }
    }
}
