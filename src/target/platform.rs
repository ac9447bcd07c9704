//! The processors and systems that tlc builds for, and their names.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Architecture {
    X86_64,
    Aarch64,
}

/// It decides the format of objects and executables: ELF, Mach-O or COFF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum System {
    Linux,
    MacOs,
    Windows,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Platform {
    pub architecture: Architecture,
    pub system: System,
}

impl Platform {
    pub const HOST: Self = Self {
        architecture: cfg_select! {
            target_arch = "x86_64" => Architecture::X86_64,
            target_arch = "aarch64" => Architecture::Aarch64,
        },
        system: cfg_select! {
            target_os = "linux" => System::Linux,
            target_os = "macos" => System::MacOs,
            target_os = "windows" => System::Windows,
        },
    };

    /// A program calls no C library itself, so triples that differ only in that mean the same.
    pub const TRIPLES: [(&str, Self); 8] = {
        use Architecture::*;
        use System::*;
        const fn on(architecture: Architecture, system: System) -> Platform {
            Platform { architecture, system }
        }
        [
            ("x86_64-unknown-linux-gnu", on(X86_64, Linux)),
            ("x86_64-unknown-linux-musl", on(X86_64, Linux)),
            ("aarch64-unknown-linux-gnu", on(Aarch64, Linux)),
            ("aarch64-unknown-linux-musl", on(Aarch64, Linux)),
            ("x86_64-apple-darwin", on(X86_64, MacOs)),
            ("aarch64-apple-darwin", on(Aarch64, MacOs)),
            ("x86_64-pc-windows-msvc", on(X86_64, Windows)),
            ("x86_64-pc-windows-gnu", on(X86_64, Windows)),
        ]
    };

    pub fn named(triple: &str) -> Option<Self> {
        Self::TRIPLES.iter().find(|row| row.0 == triple).map(|row| row.1)
    }

    pub fn triple(self) -> &'static str {
        Self::TRIPLES.iter().find(|row| row.1 == self).expect("a platform has a triple").0
    }
}

impl Default for Platform {
    fn default() -> Self {
        Self::HOST
    }
}
