//! Measures what a build costs: small programs against `cc` linking an empty one, and large
//! programs against a tenth of their size and against `gcc -O0`.
//!
//! `cargo bench --bench build_cost`

mod support;
#[path = "race/to_cpp.rs"]
mod to_cpp;

use std::fs;
use std::path::Path;
use std::process::Command;
use support::{Result, TLC, is_installed, median, seconds, succeed};

const SMALL_RUNS: usize = 15;

/// Makes a program of about that many lines.
type Shape = fn(usize) -> String;

const SHAPES: [(&str, Shape); 5] = [
    ("small loops", |lines| tangle(lines, 20, 5)),
    ("many variables", |lines| tangle(lines, lines / 10, 5)),
    ("jumps anywhere", |lines| tangle(lines, lines / 10, lines)),
    ("deep nest", nest),
    ("maybe defined", maybe_defined),
];

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    if !is_installed("cc") || !is_installed("g++") {
        return Err("this benchmark needs cc and g++".into());
    }
    small_programs()?;
    large_programs()
}

fn small_programs() -> Result<()> {
    fs::write("empty.c", "int main(void) { return 0; }")?;
    succeed(Command::new("cc").args(["-c", "empty.c"]))?;
    let mut ratios = Vec::new();
    for (folder, dialect) in [("core", "haskell"), ("f32", "haskell"), ("f64", "python")] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").join(folder);
        for entry in fs::read_dir(folder)? {
            let source = entry?.path();
            if source.extension().is_none_or(|suffix| suffix != "txt") {
                continue;
            }
            let (mut ours, mut theirs, arguments) =
                (f64::MAX, f64::MAX, ["--dialect", dialect, "-o", "program"]);
            for _ in 0..SMALL_RUNS {
                ours = ours.min(seconds(Command::new(TLC).arg(&source).args(arguments))?);
                theirs = theirs.min(seconds(Command::new("cc").arg("empty.o"))?);
            }
            let name = source.file_stem().unwrap_or_default().to_string_lossy();
            println!("{name:15}{:6.1} ms, {:.2} of an empty link by cc", ours * 1e3, ours / theirs);
            ratios.push(ours / theirs);
        }
    }
    ratios.sort_by(f64::total_cmp);
    println!("median {:.2}, worst {:.2}", median(&ratios), ratios[ratios.len() - 1]);
    Ok(())
}

fn large_programs() -> Result<()> {
    println!("\n{:15}{:>20}{:>20}{:>12}", "", "10,000 lines", "100,000 lines", "g++ -O0");
    for (name, shape) in SHAPES {
        print!("{name:15}");
        for lines in [10_000, 100_000] {
            fs::write("large.txt", shape(lines))?;
            let (time, mebibytes) = cost(Command::new(TLC).arg("large.txt"))?;
            print!("{time:9.2} s{mebibytes:5} MiB");
        }
        fs::write("large.cpp", to_cpp::translate(&shape(100_000), false))?;
        println!("{:>12}", time_of_peer("large.cpp")?);
    }
    Ok(())
}

/// How long `g++ -O0` takes over a file, or how it fails.
fn time_of_peer(file: &str) -> Result<String> {
    const TIMED_OUT: i32 = 124;
    let start = std::time::Instant::now();
    let status = Command::new("timeout").args(["60", "g++", "-O0", file]).status()?;
    let time = start.elapsed().as_secs_f64();
    Ok(match status.code() {
        Some(0) => format!("{time:.1} s"),
        Some(TIMED_OUT) => "over 60 s".into(),
        _ => format!(" failed after {time:.1} s ({status})"),
    })
}

/// The command's time, and its peak memory in MiB.
#[cfg(target_os = "linux")]
fn cost(command: &mut Command) -> Result<(f64, i64)> {
    let start = std::time::Instant::now();
    let id = command.spawn()?.id() as libc::pid_t;
    let (mut status, mut usage) = (1, std::mem::MaybeUninit::<libc::rusage>::zeroed());
    // SAFETY: both pointers are valid for writing, and all zeros is a valid `rusage`.
    let usage = unsafe {
        libc::wait4(id, &mut status, 0, usage.as_mut_ptr());
        usage.assume_init()
    };
    if status != 0 {
        return Err(format!("{command:?} failed").into());
    }
    Ok((start.elapsed().as_secs_f64(), usage.ru_maxrss / 1024))
}

#[cfg(not(target_os = "linux"))]
fn cost(_command: &mut Command) -> Result<(f64, i64)> {
    Err("this benchmark measures memory only on Linux".into())
}

/// Groups of four lines, each ending in a jump to one of the `reach` groups before it.
fn tangle(lines: usize, variables: usize, reach: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text: String = (0..variables).map(|v| format!("input v{v}\n")).collect();
    let groups = (lines - 2 * variables) / 4;
    for group in 0..groups {
        let [a, b, c] = [(); 3].map(|()| random.usize(..variables));
        let target = if reach < groups {
            group.saturating_sub(random.usize(..reach))
        } else {
            random.usize(..groups)
        };
        text += &format!("g{group}: let v{a} = v{b} * 0.5\nlet v{c} = v{a} - 1\n");
        text += &format!("let v{b} = v{b} - 1\nif v{a} > 1e30 goto g{target}\n");
    }
    text + &(0..variables).map(|v| format!("print v{v}\n")).collect::<String>()
}

fn nest(lines: usize) -> String {
    let tops = (0..lines / 2).map(|level| format!("top{level}: let x = x + 1\n"));
    let ends = (0..lines / 2).rev().map(|level| format!("if x < {level} goto top{level}\n"));
    format!("input x\n{}print x\n", tops.chain(ends).collect::<String>())
}

fn maybe_defined(lines: usize) -> String {
    let sets =
        (0..lines / 3).map(|v| format!("at{v}: if x < 0 goto at{}\nlet v{v} = x + {v}\n", v + 1));
    let prints: String = (0..lines / 3).map(|v| format!("print v{v}\n")).collect();
    format!("input x\n{}at{}:\n{prints}", sets.collect::<String>(), lines / 3)
}
