//! What compiled code and the runtime agree on. A value is a tag and a payload.

use super::Operation;

/// The tag of a variable that has no value. Compiled code's variables start as zero.
pub const UNSET: i64 = 0;
/// The payload is the integer.
pub const WORD: i64 = 1;
/// The payload is 0 or 1.
pub const BOOLEAN: i64 = 2;
/// The payload is a counted reference to an integer that does not fit in a word.
pub const BIG: i64 = 3;

/// A value. Copying one does not count a reference.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Tagged {
    pub tag: i64,
    pub payload: i64,
}

/// One operation of a program, which compiled code passes as a single constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    pub operation: Operation,
    pub line: u32,
    /// For each operand, top first: whether the call takes over its reference.
    pub consumes: [bool; 2],
}

impl Site {
    pub fn pack(self) -> i64 {
        let [top, under] = self.consumes.map(i64::from);
        i64::from(self.line) << 8 | under << 5 | top << 4 | self.operation as i64
    }

    #[inline]
    pub fn unpack(bits: i64) -> Self {
        use Operation::*;
        let operation =
            [Add, Sub, Mult, Le, Equ, And, Neg, Store, Branch, Loop][bits as usize & 15];
        Self { operation, line: (bits >> 8) as u32, consumes: [bits & 16 != 0, bits & 32 != 0] }
    }
}
