//! From the bytes of a file to text whose lines end in LF.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

const LIMIT_MIB: u64 = 128;

/// How much is read first, so that an endless binary stream is refused at once.
const FIRST_LOOK: u64 = 4096;

/// Reads a whole source file, in any encoding that the languages allow.
pub(crate) fn read_text(mut file: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.by_ref().take(FIRST_LOOK).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == FIRST_LOOK {
        decode(&bytes)?;
        file.take((LIMIT_MIB << 20) + 1 - FIRST_LOOK).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > LIMIT_MIB << 20 {
        return Err(io::Error::other(format!("it is larger than the limit of {LIMIT_MIB} MiB")));
    }
    decode(&bytes)
}

pub(crate) fn decode(bytes: &[u8]) -> io::Result<String> {
    let text = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => decode_bytewise(&bytes[mark..]),
        Some((utf16, mark)) => utf16.decode_without_bom_handling(&bytes[mark..]).0,
        None => decode_bytewise(bytes),
    };
    if text.contains('\0') {
        return Err(io::Error::other(why_not_text(bytes)));
    }
    if text.contains('\r') {
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    Ok(text.into_owned())
}

/// Chooses for each line: one file may have been through two editors, and a pair of Windows-1252
/// characters, such as `ß“`, can be valid UTF-8 by accident.
fn decode_bytewise(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
    let decoded = lines.map(|line| match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    });
    decoded.collect::<String>().into()
}

fn why_not_text(bytes: &[u8]) -> &'static str {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => "it is UTF-32; save it as UTF-8",
        [9..=126, 0, 9..=126, 0, ..] | [0, 9..=126, 0, 9..=126, ..] => {
            "it looks like UTF-16 without a byte-order mark; save it as UTF-8"
        }
        _ => "it is a binary file, not a program's text",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes_of).collect()
    }

    fn refusal(file: impl Read) -> String {
        read_text(file).unwrap_err().to_string()
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let files = [
            "é€\n\nx".into(),
            "\u{feff}é€\r\n\r\nx".into(),
            b"\xe9\x80\r\rx".into(),
            utf16("\u{feff}é€\r\n\r\nx", u16::to_le_bytes),
            utf16("\u{feff}é€\n\nx", u16::to_be_bytes),
        ];
        for file in files {
            assert_eq!(read_text(&file[..]).unwrap(), "é€\n\nx");
        }
    }

    #[test]
    fn each_line_has_one_encoding() {
        assert_eq!(read_text(&b"\x84Gru\xdf\x93\n\xc3\xa9"[..]).unwrap(), "„Gruß“\né");
    }

    #[test]
    fn a_character_may_straddle_the_first_look() {
        let text = format!("x{}", "é".repeat(FIRST_LOOK as usize));
        assert_eq!(read_text(text.as_bytes()).unwrap(), text);
    }

    #[test]
    fn refusals_name_their_cause() {
        assert!(refusal(io::repeat(0)).contains("binary"));
        assert!(refusal(io::repeat(b'\n')).contains("128 MiB"));
        assert!(refusal(&utf16("print", u16::to_le_bytes)[..]).contains("UTF-16"));
        assert!(refusal(&b"\xff\xfe\0\0p\0\0\0"[..]).contains("UTF-32"));
    }
}
