//! The folders of `benches/programs`.

pub struct Set {
    pub folder: &'static str,
    /// For TL programs, which alone count in the headline.
    pub dialect: Option<&'static str>,
    /// Whether the optimiser was written or tuned with an eye on these programs.
    pub is_tuned_on: bool,
}

pub const SETS: &[Set] = &[
    Set { folder: "core", dialect: Some("haskell"), is_tuned_on: true },
    Set { folder: "varied", dialect: Some("haskell"), is_tuned_on: true },
    Set { folder: "f32", dialect: Some("haskell"), is_tuned_on: true },
    Set { folder: "f64", dialect: Some("python"), is_tuned_on: true },
    Set { folder: "mixed", dialect: Some("haskell"), is_tuned_on: true },
    Set { folder: "mixed-f64", dialect: Some("python"), is_tuned_on: true },
    Set { folder: "unseen", dialect: Some("haskell"), is_tuned_on: false },
    Set { folder: "unseen-f64", dialect: Some("python"), is_tuned_on: false },
    Set { folder: "while", dialect: None, is_tuned_on: true },
    Set { folder: "komainski", dialect: None, is_tuned_on: true },
];

impl Set {
    pub fn title(&self) -> String {
        format!("{} ({}tuned on)", self.folder, if self.is_tuned_on { "" } else { "not " })
    }

    pub fn is_f64(&self) -> bool {
        self.dialect == Some("python")
    }
}
