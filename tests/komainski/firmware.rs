//! How Makeblock's firmware takes requests out of a stream of bytes.

/// The firmware drops a frame that outgrows this.
const BUFFER_SIZE: usize = 52;

/// It has no timeout: a frame that lacks bytes takes them from whatever comes next.
#[derive(Default)]
pub struct Parser {
    previous: u8,
    /// From the length on, once `FF 55` has come.
    frame: Option<Vec<u8>>,
}

impl Parser {
    /// The request that `byte` completes, from its tag on.
    pub fn take(&mut self, byte: u8) -> Option<Vec<u8>> {
        let previous = std::mem::replace(&mut self.previous, byte);
        let Some(frame) = &mut self.frame else {
            self.frame = ([previous, byte] == [0xFF, 0x55]).then(Vec::new);
            return None;
        };
        frame.push(byte);
        if 2 + frame.len() >= BUFFER_SIZE {
            self.frame = None;
        } else if frame.len() > 1 && frame.len() == 1 + usize::from(frame[0]) {
            return self.frame.take().map(|frame| frame[1..].to_vec());
        }
        None
    }
}
