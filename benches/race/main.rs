//! Races tlc's executables against `tli` and against other compilers, and checks their outputs.
//!
//! `cargo bench --bench race -- [--chart FILE] [NAME...]`, where a name is a program or a folder.

mod chart;
mod one_core;
mod sets;
#[path = "../support.rs"]
mod support;
mod to_cpp;

use clap::Parser;
use sets::{SETS, Set};
use sha2::{Digest, Sha256};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use support::{Result, TLC, is_installed, median, seconds, succeed};

const TLI: &str = env!("CARGO_BIN_EXE_tli");
const PEER_FLAGS: [&str; 3] = ["-O3", "-march=native", "-ffp-contract=off"];

#[derive(Parser)]
struct Options {
    /// Programs or folders of benches/programs; all of them by default
    names: Vec<String>,
    /// How often to run each executable; the fastest run counts
    #[arg(long, default_value_t = 5)]
    runs: usize,
    /// Build for this processor, such as `native`; by default tlc is given no option
    #[arg(long)]
    cpu: Option<String>,
    /// Leave out tli and Python, which take most of the time
    #[arg(long)]
    no_interpreters: bool,
    /// Draw the speed-ups of the TL programs as an SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone)]
struct Racer {
    name: &'static str,
    command: Vec<PathBuf>,
    /// An interpreter is slow enough for one run to tell.
    is_compiled: bool,
}

/// The first racers: one executable, held to one thread and then left free. Each peer has one core.
const OURS: [&str; 2] = ["tlc", "all cores"];

/// A program's name, and the speed-up of each of [`OURS`] over the fastest compiled peer.
type Row = (String, [f64; 2]);

fn main() -> Result<()> {
    let options = Options::parse();
    let scratch = tempfile::tempdir()?;
    let is_wanted = |path: &Path| options.names.is_empty() || options.names.contains(&stem(path));
    let programs = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs");
    let (mut results, mut raced) = (Vec::new(), 0);
    for set in SETS {
        let folder = programs.join(set.folder);
        let mut sources = sorted(&folder)?;
        let is_source = |path: &Path| ["txt", "while", "ski"].iter().any(|s| has_suffix(path, s));
        sources.retain(|path| is_source(path) && (is_wanted(&folder) || is_wanted(path)));
        let mut speed_ups = Vec::new();
        for source in &sources {
            if source == &sources[0] {
                println!("\n{}: tlc's time, then each other time divided by it", set.title());
            }
            let speed_up = race(set, source, scratch.path(), &options)?;
            speed_ups.extend(speed_up.map(|ratios| (stem(source), ratios)));
            raced += 1;
        }
        summarise(set.folder, speed_ups.iter());
        if set.dialect.is_some() && !speed_ups.is_empty() {
            results.push((set, speed_ups));
        }
    }
    if raced == 0 {
        return Err("no benchmark has such a name".into());
    }
    println!();
    for (title, wanted) in
        [("TL, tuned on", Some(true)), ("TL, not tuned on", Some(false)), ("TL, all", None)]
    {
        let sets = results.iter().filter(|(set, _)| wanted.is_none_or(|it| it == set.is_tuned_on));
        summarise(title, sets.flat_map(|(_, speed_ups)| speed_ups));
    }
    if let Some(path) = options.chart {
        let groups = [("tuned on", true), ("never tuned on", false)].map(|(title, wanted)| {
            let sets = results.iter().filter(|(set, _)| set.is_tuned_on == wanted);
            let rows = sets.flat_map(|(_, rows)| rows);
            (title, rows.map(|(name, [one_core, _])| (name.clone(), *one_core)).collect())
        });
        fs::write(path, chart::draw(groups))?;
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
fn racers(set: &Set, source: &Path, scratch: &Path, options: &Options) -> Result<Vec<Racer>> {
    let compiled = |name, compiler: &mut Command| -> Result<Racer> {
        succeed(compiler.arg("-o").arg(scratch.join(name)))?;
        Ok(Racer { name, command: vec![scratch.join(name)], is_compiled: true })
    };
    let dialect = format!("--dialect={}", set.dialect.unwrap_or("haskell"));
    let cpu = options.cpu.iter().map(|cpu| format!("--cpu={cpu}"));
    let ours = compiled(OURS[0], Command::new(TLC).arg(&dialect).args(cpu).arg(source))?;
    let mut racers = vec![ours.clone(), Racer { name: OURS[1], ..ours }];
    let (mut twin, mut compilers) = (source.with_extension("c"), &[("gcc", &["gcc"][..])][..]);
    if has_suffix(source, "txt") {
        twin = scratch.join("twin.cpp");
        fs::write(&twin, to_cpp::translate(&fs::read_to_string(source)?, set.is_f64()))?;
        compilers = &[("g++", &["g++"]), ("clang++", &["clang++-22", "clang++"])];
    }
    for (name, commands) in compilers.iter().filter(|_| twin.exists()) {
        if let Some(command) = commands.iter().find(|command| is_installed(command)) {
            racers.push(compiled(name, Command::new(command).args(PEER_FLAGS).arg(&twin))?);
        }
    }
    if options.no_interpreters {
        return Ok(racers);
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
        command: vec![TLI.into(), dialect.into(), source.into()],
        is_compiled: false,
    });
    Ok(racers)
}

/// Prints a row, and gives the speed-ups if there is a compiled peer.
fn race(set: &Set, source: &Path, scratch: &Path, options: &Options) -> Result<Option<[f64; 2]>> {
    let (input, maker) = (scratch.join("input"), source.with_extension("in.sh"));
    let given = |suffix| fs::read_to_string(source.with_extension(suffix)).unwrap_or_default();
    let bytes =
        if maker.exists() { succeed(Command::new("sh").arg(maker))? } else { given("in").into() };
    fs::write(&input, bytes)?;
    let start = |racer: &Racer, output: Stdio| -> Result<f64> {
        let mut command = Command::new(&racer.command[0]);
        command.args(&racer.command[1..]).args(given("args").split_whitespace());
        command.stdin(File::open(&input)?).stdout(output);
        if racer.name == OURS[1] {
            seconds(command.env("TLC_THREADS", ""))
        } else {
            one_core::run(|| seconds(command.env("TLC_THREADS", "1")))
        }
    };

    let racers = racers(set, source, scratch, options)?;
    let (mut best, mut expected) = (Vec::new(), None);
    for racer in &racers {
        let output = scratch.join("output");
        best.push(start(racer, File::create(&output)?.into())?);
        let printed = fs::read_to_string(output)?;
        let expected = expected.get_or_insert_with(|| printed.clone());
        let is_cpp = racer.name.ends_with("++");
        if *expected != printed && !(is_cpp && values(expected, set).eq(values(&printed, set))) {
            return Err(format!("{}: tlc and {} disagree", source.display(), racer.name).into());
        }
    }
    check_digest(source, &expected.unwrap_or_default())?;
    for _ in 0..options.runs {
        for (racer, best) in racers.iter().zip(&mut best).filter(|pair| pair.0.is_compiled) {
            *best = best.min(start(racer, Stdio::null())?);
        }
    }
    print!("{:12}{:7.1} ms", stem(source), best[0] * 1e3);
    let times = racers.iter().zip(&best);
    times.clone().skip(1).for_each(|(it, time)| print!("{:>11}{:8.2}", it.name, time / best[0]));
    println!();
    let peers = times.skip(OURS.len()).filter(|(racer, _)| racer.is_compiled);
    Ok(peers.map(|(_, &time)| time).reduce(f64::min).map(|peer| [peer / best[0], peer / best[1]]))
}

/// Fails if the folder's `SHA256SUMS` has another digest for the program's output.
fn check_digest(source: &Path, printed: &str) -> Result<()> {
    let sums = fs::read_to_string(source.with_file_name("SHA256SUMS")).unwrap_or_default();
    let digest: String = Sha256::digest(printed).iter().map(|byte| format!("{byte:02x}")).collect();
    let mut lines = sums.lines().filter_map(|line| line.split_once(' '));
    match lines.find(|(_, name)| name.trim() == stem(source)) {
        Some((right, _)) if right != digest => {
            Err(format!("{}: wrong output", stem(source)).into())
        }
        _ => Ok(()),
    }
}

/// The words, with numbers as their bits: C++ prints a few with other digits than GHC does.
fn values<'a>(text: &'a str, set: &Set) -> impl Iterator<Item = std::result::Result<u64, &'a str>> {
    let is_f64 = set.is_f64();
    text.split_whitespace().map(move |word| {
        let value = if is_f64 { word.parse() } else { word.parse::<f32>().map(f64::from) };
        value.map(f64::to_bits).map_err(|_| word)
    })
}

fn summarise<'a>(title: &str, rows: impl Iterator<Item = &'a Row> + Clone) {
    for (column, cores) in ["one core", "all cores"].into_iter().enumerate() {
        let mut ratios: Vec<_> = rows.clone().map(|row| row.1[column]).collect();
        ratios.sort_by(f64::total_cmp);
        let count @ 2.. = ratios.len() else { return };
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / count as f64).exp();
        let (median, worst) = (median(&ratios), ratios[0]);
        println!(
            "{title}: {count} programs on {cores} against the faster compiler: \
             median {median:.2}, geometric mean {mean:.2}, worst {worst:.2}"
        );
    }
}
