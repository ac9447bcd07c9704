//! The machine to build for, as a value that is passed down. Nothing else asks about the host.

mod costs;
mod platform;

pub(crate) use costs::Costs;
pub(crate) use platform::{Architecture, Platform, System};

/// The oldest processor that the code must run on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Cpu {
    /// Any at all: code that gains from a newer one is also built for that, and picked at the start.
    #[default]
    #[value(skip)]
    Any,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    pub architecture: Architecture,
    pub system: System,
    pub cpu: Cpu,
}

impl Target {
    pub fn new(Platform { architecture, system }: Platform, cpu: Cpu) -> Self {
        Self { architecture, system, cpu }
    }

    pub fn platform(self) -> Platform {
        Platform { architecture: self.architecture, system: self.system }
    }

    /// The target for which code is also built, where the executable is to pick at its start.
    pub fn modern(self) -> Option<Self> {
        let has_levels = self.architecture == Architecture::X86_64;
        (has_levels && self.cpu == Cpu::Any).then_some(Self { cpu: Cpu::V3, ..self })
    }

    pub fn costs(self) -> &'static Costs {
        match self.architecture {
            Architecture::X86_64 => &costs::X86_64,
            Architecture::Aarch64 => &costs::AARCH64,
        }
    }
}
