//! Checks, on all cores, that each of the 2^32 floats prints by the rule and reads back as itself.
//!
//! `cargo run --release -p tlc-runtime --example every_float [STEP]` checks every `STEP`th instead.

#[path = "../tests/numbers/exact.rs"]
mod exact;

use std::num::NonZero;
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::time::Instant;
use std::{env, thread};

const FAULTS_SHOWN: u64 = 20;

fn main() -> ExitCode {
    let Ok(step) = env::args().nth(1).as_deref().unwrap_or("1").parse::<NonZero<usize>>() else {
        eprintln!("usage: every_float [STEP]");
        return ExitCode::from(2);
    };
    let started = Instant::now();
    let (next_exponent, checked, faults) =
        (AtomicU32::new(0), AtomicU64::new(0), AtomicU64::new(0));
    let work = || {
        let mut scratch = String::new();
        while let exponent @ 0..256 = next_exponent.fetch_add(1, Relaxed) {
            let floats = (exponent << 23..(exponent + 1) << 23).step_by(step.get());
            checked.fetch_add(2 * floats.len() as u64, Relaxed);
            for bits in floats {
                if let Err(fault) = exact::check_both_signs(bits, &mut scratch)
                    && faults.fetch_add(1, Relaxed) < FAULTS_SHOWN
                {
                    println!("{fault}");
                }
            }
            if exponent % 16 == 15 {
                eprintln!("{} of 256 exponents", exponent + 1);
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            scope.spawn(work);
        }
    });
    let (checked, faults) = (checked.into_inner(), faults.into_inner());
    println!("{checked} floats, {faults} faults, {:.0?}", started.elapsed());
    ExitCode::from(u8::from(faults > 0))
}
