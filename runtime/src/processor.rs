//! What the processor itself can tell, on any system.

pub use imp::*;

#[cfg(target_arch = "x86_64")]
mod imp {
    use core::arch::x86_64::{__cpuid, _rdtsc, _xgetbv};
    use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

    /// A count that rises two or three times a nanosecond.
    pub fn ticks() -> u64 {
        // SAFETY: every x86-64 processor has the instruction.
        unsafe { _rdtsc() }
    }

    /// Whether the processor has all of x86-64-v3, and the system saves its registers.
    pub fn is_modern() -> bool {
        // A virtual machine takes microseconds over each `cpuid`.
        static KNOWN: AtomicU8 = AtomicU8::new(0);
        if KNOWN.load(Relaxed) == 0 {
            KNOWN.store(1 + u8::from(ask()), Relaxed);
        }
        KNOWN.load(Relaxed) == 2
    }

    fn ask() -> bool {
        let has = |register: u32, bits: &[u32]| bits.iter().all(|bit| register >> bit & 1 == 1);
        // SSE3, SSSE3, FMA, CMPXCHG16B, SSE4.1, SSE4.2, POPCNT, OSXSAVE and AVX.
        has(__cpuid(1).ecx, &[0, 9, 12, 13, 19, 20, 23, 27, 28])
            // SAFETY: OSXSAVE says that the instruction is there.
            && has(unsafe { _xgetbv(0) } as u32, &[1, 2])
            // BMI1, AVX2 and BMI2.
            && __cpuid(0).eax >= 7
            && has(__cpuid(7).ebx, &[3, 5, 8])
            // LZCNT.
            && has(__cpuid(0x8000_0001).ecx, &[5])
    }
}

#[cfg(target_arch = "aarch64")]
mod imp {
    /// A count that rises two or three times a nanosecond.
    pub fn ticks() -> u64 {
        let (count, frequency): (u64, u64);
        // SAFETY: Linux and macOS let any program read both registers.
        unsafe {
            core::arch::asm!("mrs {}, cntvct_el0", "mrs {}, cntfrq_el0", out(reg) count, out(reg) frequency);
        }
        count.wrapping_mul((2_500_000_000 / frequency.max(1)).max(1))
    }

    /// Every processor runs the one edition that there is.
    pub fn is_modern() -> bool {
        false
    }
}
