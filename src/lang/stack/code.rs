//! Machine code as one flat list, in which marks stand for the brackets of `Branch` and `Loop`.

use dashu_int::IBig;
use rustc_hash::FxHashMap;
use tlc_runtime::machine::Operation;

use crate::ir::Line;
use crate::source::Span;

#[derive(Debug)]
pub(in crate::lang) struct Code {
    pub steps: Vec<Step>,
    /// By slot.
    pub names: Vec<String>,
    /// Whether the result has a line for the stack. While's has none.
    pub shows_stack: bool,
}

#[derive(Clone, Debug)]
pub(in crate::lang) struct Step {
    pub instruction: Instruction,
    pub line: Line,
    pub span: Span,
}

/// `Branch a b` is `Branch`, a, `Else`, b, `EndBranch`; `Loop a b` is `Loop`, a, `Do`, b, `EndLoop`.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::lang) enum Instruction {
    Push(IBig),
    Boolean(bool),
    /// `Add`, `Sub`, `Mult`, `Le`, `Equ` or `And`.
    Binary(Operation),
    Neg,
    Fetch(usize),
    Store(usize),
    Noop,
    Branch,
    Else,
    EndBranch,
    Loop,
    Do,
    EndLoop,
}

impl Instruction {
    pub fn opens(&self) -> bool {
        matches!(self, Self::Branch | Self::Loop)
    }

    pub fn divides(&self) -> bool {
        matches!(self, Self::Else | Self::Do)
    }

    pub fn closes(&self) -> bool {
        matches!(self, Self::EndBranch | Self::EndLoop)
    }
}

impl Code {
    pub fn names(&self) -> Vec<&str> {
        self.names.iter().map(String::as_str).collect()
    }

    /// For each mark, the place of the next mark of its `Branch` or `Loop`; for the last, the first.
    pub fn partners(&self) -> Vec<usize> {
        let (mut partners, mut open) = (vec![0; self.steps.len()], Vec::new());
        for (here, Step { instruction, .. }) in self.steps.iter().enumerate() {
            if instruction.opens() {
                open.push(here);
            } else if instruction.divides() {
                partners[*open.last().expect(MATCHED)] = here;
            } else if instruction.closes() {
                let start = open.pop().expect(MATCHED);
                let middle = partners[start];
                (partners[middle], partners[here]) = (here, start);
            }
        }
        partners
    }
}

pub(in crate::lang) const MATCHED: &str = "the parser has matched the brackets";

/// Numbers names in the order in which they first appear.
#[derive(Default)]
pub(in crate::lang) struct Slots {
    pub names: Vec<String>,
    numbers: FxHashMap<String, usize>,
}

impl Slots {
    pub fn of(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.names.len());
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}
