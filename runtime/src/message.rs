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

impl fmt::Display for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SyntaxError { line } => write!(f, "Syntax error on line {line}."),
            Self::UndefinedVariable { name, line } => {
                write!(f, "Undefined variable {name} at line {line}.")
            }
            Self::IllegalGoto { label, line } => write!(f, "Illegal goto {label} at line {line}."),
            Self::FailedInput { line } => write!(f, "Failed input at line {line}."),
            Self::IllegalInput => f.write_str("Illegal or missing input"),
        }
    }
}
