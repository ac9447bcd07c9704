//! The frames that Makeblock's firmware takes and gives.
//!
//! A request is `FF 55 length tag action device payload`. An action is answered by `FF 55 0D 0A`,
//! and a read by `FF 55 tag type value 0D 0A`. Nothing is escaped, so a value may look like either
//! end of a frame, and only its type tells where it stops.

use super::Colour;

const START: [u8; 2] = [0xFF, 0x55];
const END: [u8; 2] = [0x0D, 0x0A];

const READ: u8 = 1;
const ACT: u8 = 2;

/// As many zeros as the firmware's buffer holds, in parts no longer than a request. They end any
/// frame that it has begun, and a speed that they complete is small or zero.
pub(super) const FILLER: [[u8; 13]; 4] = [[0; _]; _];

/// A longer text is taken for noise.
const LONGEST_TEXT: u8 = 64;

#[derive(Clone, Copy)]
pub(super) enum Request {
    Version,
    Distance,
    Line,
    /// Left and right, positive forwards.
    Motors([i16; 2]),
    Led(i64, Colour),
}

impl Request {
    pub fn is_action(self) -> bool {
        matches!(self, Request::Motors(_) | Request::Led(..))
    }

    /// Only a read carries the `tag`.
    pub fn encode(self, tag: u8) -> Bytes<16> {
        let frame = |body: &[u8]| {
            let mut frame = Bytes::new();
            [&START, &[body.len() as u8][..], body].iter().for_each(|part| frame.push(part));
            frame
        };
        match self {
            Request::Version => frame(&[tag, READ, 0x00]),
            Request::Distance => frame(&[tag, READ, 0x01, 3]),
            Request::Line => frame(&[tag, READ, 0x11, 2]),
            Request::Motors([left, right]) => {
                // The left motor is mounted mirrored, and the firmware does not correct for it.
                let ([a, b], [c, d]) = ((-left).to_le_bytes(), right.to_le_bytes());
                frame(&[0, ACT, 0x05, a, b, c, d])
            }
            Request::Led(number, Colour([red, green, blue])) => {
                let number = u8::try_from(number).unwrap_or(u8::MAX);
                frame(&[0, ACT, 0x08, 7, 2, number, red, green, blue])
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reply {
    Done,
    Number {
        tag: u8,
        value: f32,
    },
    /// Text, or a type that no sensor of ours gives.
    Other {
        tag: u8,
    },
}

/// A short queue of bytes.
pub(super) struct Bytes<const CAPACITY: usize> {
    bytes: [u8; CAPACITY],
    len: usize,
}

impl<const CAPACITY: usize> Bytes<CAPACITY> {
    pub fn new() -> Self {
        Self { bytes: [0; CAPACITY], len: 0 }
    }

    pub fn push(&mut self, more: &[u8]) {
        self.bytes[self.len..][..more.len()].copy_from_slice(more);
        self.len += more.len();
    }

    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Removes the first whole reply, and the noise before it. What is left when there is none is
    /// shorter than 80 bytes.
    pub fn take_reply(&mut self) -> Option<Reply> {
        loop {
            let (reply, length) = match first_reply(self.as_slice()) {
                Ok((reply, length)) => (Some(reply), length),
                Err(NoReply::Noise) => (None, 1),
                Err(NoReply::NotYet) => return None,
            };
            self.bytes.copy_within(length..self.len, 0);
            self.len -= length;
            if reply.is_some() {
                return reply;
            }
        }
    }
}

enum NoReply {
    Noise,
    NotYet,
}

/// The reply at the very start of `bytes`, and its length.
fn first_reply(bytes: &[u8]) -> Result<(Reply, usize), NoReply> {
    let byte = |index: usize| bytes.get(index).copied().ok_or(NoReply::NotYet);
    let require = |holds: bool| if holds { Ok(()) } else { Err(NoReply::Noise) };
    require(byte(0)? == START[0] && byte(1)? == START[1])?;
    let tag = byte(2)?;
    let (reply, end) = match [tag, byte(3)?] {
        END => (Reply::Done, 2),
        [_, 1] => (Reply::Other { tag }, 5),
        [_, 2] => {
            let value = f32::from_le_bytes([byte(4)?, byte(5)?, byte(6)?, byte(7)?]);
            (Reply::Number { tag, value }, 8)
        }
        [_, 3] => (Reply::Other { tag }, 6),
        [_, 4] => {
            require(byte(4)? <= LONGEST_TEXT)?;
            let end = 5 + usize::from(byte(4)?);
            (5..end).try_for_each(|index| require(byte(index)?.is_ascii()))?;
            (Reply::Other { tag }, end)
        }
        // A double has four bytes on the robot's processor.
        [_, 5] => (Reply::Other { tag }, 8),
        _ => return Err(NoReply::Noise),
    };
    require(byte(end)? == END[0] && byte(end + 1)? == END[1])?;
    Ok((reply, end + 2))
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;

    fn replies(bytes: &[u8], piece: usize) -> Vec<Reply> {
        let (mut queue, mut replies) = (Bytes::<256>::new(), Vec::new());
        for piece in bytes.chunks(piece) {
            queue.push(piece);
            replies.extend(core::iter::from_fn(|| queue.take_reply()));
            assert!(queue.len < 80);
        }
        replies
    }

    #[test]
    fn replies_are_cut_by_type_and_length_however_they_arrive() {
        let stream = b"Version: 06.01.009\r\n\xff\xff\x55\x20\x04\x031.2\r\n\xff\x55\x21\x04\x30\
            \xff\x55\x22\x02\xff\x55\r\n\r\n\xff\x55\x23\r\n\xff\x55\xff\x55\r\n";
        let value = f32::from_le_bytes([0xFF, 0x55, 0x0D, 0x0A]);
        let expected =
            [Reply::Other { tag: 0x20 }, Reply::Number { tag: 0x22, value }, Reply::Done];
        for piece in 1..stream.len() {
            assert_eq!(replies(stream, piece), expected);
        }
    }

    #[test]
    fn no_noise_hides_the_replies_after_it() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let pick = |_| random.choice(*b"\xff\xff\x55\x55\r\n\x01\x02\x03\x04\x05\x40").unwrap();
            let mut stream: Vec<_> = (0..100).map(pick).collect();
            stream.extend(b"\xff\x55\r\n\xff\x55\x30\x02\0\0\x70\x41\r\n");
            assert_eq!(replies(&stream, 7).pop(), Some(Reply::Number { tag: 0x30, value: 15.0 }));
        }
    }
}
