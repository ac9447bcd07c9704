/// Text whose rows each belong to a source line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub rows: Vec<(super::Line, String)>,
}
