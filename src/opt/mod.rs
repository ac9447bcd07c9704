/// What became of a loop, or why nothing did.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Remark {
    pub line: crate::ir::Line,
    pub applied: bool,
    pub message: String,
}
