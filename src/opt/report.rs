//! What the passes share: remarks for the user, and the budget for code growth.

use crate::ir::Line;

/// What was planned for a loop or a test, or why nothing was.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Remark {
    pub line: Line,
    pub applied: bool,
    pub message: String,
    /// The loop has a faster form, so there is no need to say which others it lacks.
    replaces_loop: bool,
}

/// Why a loop does not get a form, as the end of a sentence for the user.
pub(super) type Refusal = &'static str;

pub(super) struct Report {
    pub remarks: Vec<Remark>,
    /// Whether the scalar passes may find new work.
    pub changed: bool,
    /// How many more instructions the passes may add.
    room: usize,
}

impl Report {
    pub fn new(room: usize) -> Self {
        Self { remarks: Vec::new(), changed: true, room }
    }

    /// Refuses before work is spent on something of at least `size` instructions.
    pub fn check_room(&self, size: usize) -> Result<(), Refusal> {
        if size <= self.room { Ok(()) } else { Err("the program has grown as much as it may") }
    }

    /// Takes room for `size` more instructions, if there is that much.
    pub fn grow(&mut self, size: usize) -> Result<(), Refusal> {
        self.check_room(size)?;
        self.room -= size;
        Ok(())
    }

    pub fn applied(&mut self, line: Line, message: impl Into<String>) {
        self.changed = true;
        self.remarks.push(Remark {
            line,
            applied: true,
            message: message.into(),
            replaces_loop: false,
        });
    }

    pub fn replaced_loop(&mut self, line: Line, message: impl Into<String>) {
        self.changed = true;
        self.remarks.push(Remark {
            line,
            applied: true,
            message: message.into(),
            replaces_loop: true,
        });
    }

    pub fn refused(&mut self, line: Line, message: String) {
        self.remarks.push(Remark { line, applied: false, message, replaces_loop: false });
    }
}

/// Sorts remarks by line, and drops repeats and needless refusals.
pub(crate) fn tidy_remarks(remarks: &mut Vec<Remark>) {
    remarks.retain(|remark| remark.line != 0);
    remarks.sort_by_key(|remark| (remark.line, !remark.applied));
    let transformed = remarks.iter().filter(|remark| remark.replaces_loop);
    let transformed: rustc_hash::FxHashSet<_> = transformed.map(|remark| remark.line).collect();
    remarks.retain(|remark| remark.applied || !transformed.contains(&remark.line));
    let mut seen = rustc_hash::FxHashSet::default();
    remarks.retain(|remark| seen.insert((remark.line, remark.message.clone())));
}
