/// What became of a loop, or why nothing did.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Remark {
    pub line: crate::ir::Line,
    pub applied: bool,
    pub message: String,
}

pub(crate) fn prepare(_: &mut crate::ir::Function) {}

pub(crate) fn optimise(_: &mut crate::ir::Function, _: usize) -> Vec<Remark> {
    Vec::new()
}

pub(crate) fn tidy_remarks(_: &mut Vec<Remark>) {}
