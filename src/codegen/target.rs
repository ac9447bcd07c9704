//! The processor to build for, and every Cranelift setting.

use super::Error;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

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

pub(crate) struct Target {
    pub(super) isa: OwnedTargetIsa,
    pub(super) optimise: bool,
    /// Whether one instruction rounds a float down. Without one, Cranelift would call libm.
    pub(super) has_floor: bool,
    pub(super) has_blend: bool,
}

const IS_X86: bool = cfg!(target_arch = "x86_64");

impl Target {
    pub fn new(cpu: Cpu, optimise: bool) -> Result<Self, Error> {
        let mut isa = cranelift_native::builder_with_options(cpu == Cpu::Native)
            .map_err(Error::from_back_end)?;
        // Cranelift's own presets for v3 and v4 leave out AVX.
        let features: &[&str] = match cpu {
            Cpu::Baseline | Cpu::Native => &[],
            Cpu::V2 => &["x86-64-v2"],
            Cpu::V3 => &["x86-64-v3", "has_avx"],
            Cpu::V4 => &["x86-64-v4", "has_avx", "has_avx512f"],
        };
        for name in features {
            isa.enable(name).map_err(|_| Error(format!("--cpu {name} needs an x86-64 host")))?;
        }
        let switch = |on: bool| if on { "true" } else { "false" };
        let mut flags = settings::builder();
        for (name, value) in [
            // Our own passes do this work, and Cranelift's would keep values alive across calls.
            ("opt_level", "none"),
            ("enable_verifier", switch(cfg!(debug_assertions))),
            // On x86-64, nearby symbols are reached relative to the code even without this,
            // and with it they would go through a table.
            ("is_pic", switch(!IS_X86)),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("machine_code_cfg_info", "true"),
        ] {
            flags.set(name, value).map_err(Error::from_back_end)?;
        }
        let isa = isa.finish(settings::Flags::new(flags)).map_err(Error::from_back_end)?;
        let is_sse41 = |flag: &settings::Value| flag.name == "has_sse41";
        let has_blend = isa.isa_flags().iter().any(|f| is_sse41(f) && f.as_bool() == Some(true));
        Ok(Self { isa, optimise, has_floor: has_blend || !IS_X86, has_blend })
    }

    pub(super) fn is_x86(&self) -> bool {
        IS_X86
    }
}
