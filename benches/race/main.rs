//! Races tlc's executables against `tli` and against other compilers, and checks their outputs.
//!
//! `cargo bench --bench race -- [--chart FILE] [NAME...]`, where a name is a program or a folder.

mod chart;
#[path = "../support.rs"]
mod support;
mod to_cpp;

use clap::Parser;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use support::{Result, TLC, is_installed, seconds, succeed};

const TLI: &str = env!("CARGO_BIN_EXE_tli");
const PEER_FLAGS: [&str; 3] = ["-O3", "-march=native", "-ffp-contract=off"];

#[derive(Parser)]
struct Options {
    /// Programs or folders of benches/programs; all of them by default
    names: Vec<String>,
    /// How often to run each executable; the fastest run counts
    #[arg(long, default_value_t = 5)]
    runs: usize,
    /// Draw the speed-ups of the TL programs as an SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

struct Racer {
    name: &'static str,
    command: Vec<PathBuf>,
    /// An interpreter is slow enough for one run to tell.
    is_compiled: bool,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let scratch = tempfile::tempdir()?;
    let is_wanted = |path: &Path| options.names.is_empty() || options.names.contains(&stem(path));
    let (mut charted, mut raced) = (Vec::new(), 0);
    for folder in sorted(&Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs"))? {
        let mut sources = sorted(&folder)?;
        let is_source = |path: &Path| ["txt", "while", "ski"].iter().any(|s| has_suffix(path, s));
        sources.retain(|path| is_source(path) && (is_wanted(&folder) || is_wanted(path)));
        let mut speed_ups = Vec::new();
        for source in &sources {
            if source == &sources[0] {
                println!("\n{}: tlc's time, then each peer's time divided by it", stem(&folder));
            }
            speed_ups
                .extend(race(source, scratch.path(), options.runs)?.map(|x| (stem(source), x)));
            raced += 1;
        }
        if speed_ups.len() > 1 {
            summarise(&speed_ups);
            if has_suffix(&sources[0], "txt") {
                charted.push((stem(&folder), speed_ups));
            }
        }
    }
    if raced == 0 {
        return Err("no benchmark has such a name".into());
    }
    if let Some(path) = options.chart {
        fs::write(path, chart::draw(&charted))?;
    }
    Ok(())
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn has_suffix(path: &Path, suffix: &str) -> bool {
    path.extension().is_some_and(|own| own == suffix)
}

fn sorted(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// tlc first. TL is translated to C++; other programs have twins in C and Python beside them.
fn racers(source: &Path, scratch: &Path) -> Result<Vec<Racer>> {
    let compiled = |name, compiler: &mut Command| -> Result<Racer> {
        succeed(compiler.arg("-o").arg(scratch.join(name)))?;
        Ok(Racer { name, command: vec![scratch.join(name)], is_compiled: true })
    };
    let mut racers =
        vec![compiled("tlc", Command::new(TLC).args(["--cpu", "native"]).arg(source))?];
    let (mut twin, mut compilers) = (source.with_extension("c"), &[("gcc", &["gcc"][..])][..]);
    if has_suffix(source, "txt") {
        twin = scratch.join("twin.cpp");
        fs::write(&twin, to_cpp::translate(&fs::read_to_string(source)?))?;
        compilers = &[("g++", &["g++"]), ("clang++", &["clang++-22", "clang++"])];
    }
    for (name, commands) in compilers.iter().filter(|_| twin.exists()) {
        if let Some(command) = commands.iter().find(|command| is_installed(command)) {
            racers.push(compiled(name, Command::new(command).args(PEER_FLAGS).arg(&twin))?);
        }
    }
    let script = source.with_extension("py");
    if script.exists() && is_installed("python3") {
        racers.push(Racer {
            name: "python3",
            command: vec!["python3".into(), script],
            is_compiled: false,
        });
    }
    racers.push(Racer {
        name: "tli",
        command: vec![TLI.into(), source.into()],
        is_compiled: false,
    });
    Ok(racers)
}

/// Prints a row, and gives the speed-up over the fastest compiled peer.
fn race(source: &Path, scratch: &Path, runs: usize) -> Result<Option<f64>> {
    let (input, maker) = (scratch.join("input"), source.with_extension("in.sh"));
    let given = |suffix| fs::read_to_string(source.with_extension(suffix)).unwrap_or_default();
    let bytes =
        if maker.exists() { succeed(Command::new("sh").arg(maker))? } else { given("in").into() };
    fs::write(&input, bytes)?;
    let start = |racer: &Racer, output: Stdio| -> Result<f64> {
        let mut command = Command::new(&racer.command[0]);
        command.args(&racer.command[1..]).args(given("args").split_whitespace());
        seconds(command.stdin(File::open(&input)?).stdout(output))
    };

    let racers = racers(source, scratch)?;
    let (mut best, mut expected) = (Vec::new(), None);
    for racer in &racers {
        let output = scratch.join("output");
        best.push(start(racer, File::create(&output)?.into())?);
        let printed = fs::read_to_string(output)?;
        let expected = expected.get_or_insert_with(|| printed.clone());
        let is_cpp = racer.name.ends_with("++");
        if *expected != printed && !(is_cpp && values(expected).eq(values(&printed))) {
            return Err(format!("{}: tlc and {} disagree", source.display(), racer.name).into());
        }
    }
    for _ in 0..runs {
        for (racer, best) in racers.iter().zip(&mut best).filter(|pair| pair.0.is_compiled) {
            *best = best.min(start(racer, Stdio::null())?);
        }
    }
    print!("{:12}{:7.1} ms", stem(source), best[0] * 1e3);
    let ratios = racers.iter().zip(&best).skip(1).map(|(racer, time)| (racer, time / best[0]));
    ratios.clone().for_each(|(racer, ratio)| print!("{:>10}{ratio:8.2}", racer.name));
    println!();
    Ok(ratios.filter(|pair| pair.0.is_compiled).map(|pair| pair.1).reduce(f64::min))
}

/// The words, with numbers as their bits: C++ prints a few with other digits than GHC does.
fn values(text: &str) -> impl Iterator<Item = std::result::Result<u32, &str>> {
    text.split_whitespace().map(|word| word.parse().map(f32::to_bits).map_err(|_| word))
}

fn summarise(speed_ups: &[(String, f64)]) {
    let mut ratios: Vec<_> = speed_ups.iter().map(|row| row.1).collect();
    ratios.sort_by(f64::total_cmp);
    let count = ratios.len();
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / count as f64).exp();
    let (median, worst) = (ratios[(count - 1) / 2].midpoint(ratios[count / 2]), ratios[0]);
    println!(
        "against the faster compiler: geometric mean {mean:.2}, median {median:.2}, worst {worst:.2}"
    );
}
