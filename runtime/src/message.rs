//! The course's exact messages, which go to standard output.

use core::fmt;

/// What the sister languages print for any error at run time.
pub const RUN_TIME_ERROR: &str = "Run-time error";

/// Displays without the closing newline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message<'a> {
    SyntaxError {
        line: u64,
    },
    UndefinedVariable {
        name: &'a str,
        line: u64,
    },
    IllegalGoto {
        label: &'a str,
        line: u64,
    },
    /// A failed `input` in the `haskell` dialect.
    FailedInput {
        line: u64,
    },
    /// A failed `input` in the `python` dialect.
    IllegalInput,
}

/// Displays text without the padding that `str` offers, whose code would take 2 KB of an executable.
pub(crate) fn plain(text: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| f.write_str(text))
}

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SyntaxError { line } => write!(f, "Syntax error on line {line}."),
            Self::UndefinedVariable { name, line } => {
                write!(f, "Undefined variable {} at line {line}.", plain(name))
            }
            Self::IllegalGoto { label, line } => {
                write!(f, "Illegal goto {} at line {line}.", plain(label))
            }
            Self::FailedInput { line } => write!(f, "Failed input at line {line}."),
            Self::IllegalInput => f.write_str("Illegal or missing input"),
        }
    }
}
