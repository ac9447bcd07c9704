#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Cpu {
    #[default]
    #[value(name = "x86-64")]
    Baseline,
    #[value(name = "x86-64-v2")]
    V2,
    #[value(name = "x86-64-v3")]
    V3,
    #[value(name = "x86-64-v4")]
    V4,
    Native,
}

/// Where a debugger finds the source.
#[derive(Clone, Debug)]
pub(crate) struct DebugSource {
    pub folder: std::path::PathBuf,
    pub file: std::path::PathBuf,
}

/// Why no object could be made, as a sentence for the user.
#[derive(Debug)]
pub(crate) struct Error(pub String);
