//! The processor to build for, and every Cranelift setting.

use super::Error;
use crate::target::{Architecture, Cpu, Platform, Target};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

pub(crate) struct Backend {
    pub(super) target: Target,
    pub(super) isa: OwnedTargetIsa,
    pub(super) optimise: bool,
    /// Whether one instruction rounds a float down. Without one, Cranelift would call libm.
    pub(super) has_floor: bool,
    pub(super) has_blend: bool,
}

impl Backend {
    pub fn new(target: Target, optimise: bool) -> Result<Self, Error> {
        let (cpu, is_x86) = (target.cpu, target.architecture == Architecture::X86_64);
        let triple = target.platform().triple();
        if cpu == Cpu::Native && target.architecture != Platform::HOST.architecture {
            return Err(Error(format!("`--cpu native` is this machine's, which is no {triple}")));
        } else if !is_x86 && !matches!(cpu, Cpu::Any | Cpu::Native) {
            return Err(Error(format!("the `--cpu` levels of x86-64 do not apply to {triple}")));
        }
        let mut isa = isa::lookup_by_name(triple).map_err(Error::from_back_end)?;
        if cpu == Cpu::Native {
            cranelift_native::infer_native_flags(&mut isa).map_err(Error::from_back_end)?;
        }
        // Cranelift's own presets for v3 and v4 leave out AVX.
        let features: &[&str] = match cpu {
            Cpu::Any | Cpu::Baseline | Cpu::Native => &[],
            Cpu::V2 => &["x86-64-v2"],
            Cpu::V3 => &["x86-64-v3", "has_avx"],
            Cpu::V4 => &["x86-64-v4", "has_avx", "has_avx512f"],
        };
        for name in features {
            isa.enable(name).map_err(Error::from_back_end)?;
        }
        let switch = |on: bool| if on { "true" } else { "false" };
        let mut flags = settings::builder();
        for (name, value) in [
            // Our own passes do this work, and Cranelift's would keep values alive across calls.
            ("opt_level", "none"),
            ("enable_verifier", switch(cfg!(debug_assertions))),
            // Nearby symbols are reached relative to the code even without this,
            // and with it they would go through a table.
            ("is_pic", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).map_err(Error::from_back_end)?;
        }
        let isa = isa.finish(settings::Flags::new(flags)).map_err(Error::from_back_end)?;
        let is_sse41 = |flag: &settings::Value| flag.name == "has_sse41";
        let has_blend = isa.isa_flags().iter().any(|f| is_sse41(f) && f.as_bool() == Some(true));
        Ok(Self { target, isa, optimise, has_floor: has_blend || !is_x86, has_blend })
    }

    /// For calls to and from the runtime. Windows' own convention returns no pair in registers.
    pub(super) fn call_conv(&self) -> CallConv {
        if self.is_x86() { CallConv::SystemV } else { self.isa.default_call_conv() }
    }

    pub(super) fn is_x86(&self) -> bool {
        self.target.architecture == Architecture::X86_64
    }
}
