//! Generated programs must do in an executable just what they do in the interpreter.

use super::generate::Generator;
use crate::compile::{Options, compile};
use crate::lang::{Dialect, Outcome};
use crate::link::{Linker, link};
use crate::target::Cpu;
use crate::testing::{interpret, lower};
use std::collections::BTreeMap;
use std::io::{ErrorKind, Read, Seek, Write};
use std::ops::Range;
use std::os::unix::fs::OpenOptionsExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Ample for every generated loop that ends.
const FUEL: u64 = 200_000;

/// How the remark of each pass starts.
const PASSES: [&str; 8] = [
    "closed form",
    "hoisted",
    "if-converted",
    "integers",
    "specialised",
    "untangled",
    "vectorised: the inner loops",
    "vectorised: 8 rounds",
];

/// How many programs each pass changed, and how many were endless.
type Tally = BTreeMap<&'static str, usize>;

#[test]
fn generated_loops_run_as_in_the_interpreter() {
    let tally = check_seeds(0..600);
    for pass in PASSES.into_iter().chain(["endless"]) {
        assert!(
            tally.get(pass).is_some_and(|&count| count >= 3),
            "{pass} is hardly tested: {tally:?}"
        );
    }
}

/// `LOOPS=100000 cargo test --release --lib many_generated_loops -- --ignored --nocapture`
#[test]
#[ignore = "takes long"]
fn many_generated_loops_run_as_in_the_interpreter() {
    let count = std::env::var("LOOPS").map_or(4000, |count| count.parse().unwrap());
    let threads = std::thread::available_parallelism().unwrap().get() as u64;
    std::thread::scope(|scope| {
        for share in 0..threads {
            let [start, end] = [share, share + 1].map(|edge| 1000 + count * edge / threads);
            scope.spawn(move || println!("seeds {start}..{end}: {:?}", check_seeds(start..end)));
        }
    });
}

#[test]
fn a_count_of_zeros_keeps_the_sign_of_its_total() {
    for (start, step) in [("-0", "- -0"), ("-0", "+ 0"), ("-0", "- 0"), ("-0", "+ -0")] {
        let text = format!(
            "input s\nlet i = 0\ntop: let t = i / 7\nlet t = t / 3\nif t > 0 goto skip\n\
             let s = s {step}\nskip: let i = i + 1\nif i < 100 goto top\nprint s\n"
        );
        check(&text, start);
    }
}

#[test]
fn an_inner_loop_may_leave_straight_for_the_next_outer_round() {
    let text = "input n\nlet i = 0\nouter: let i = i + 1\nif i > n goto end\nlet j = 1\n\
                inner: let j = j * 2\nif j == i goto hit\nif j < i goto inner\nif 1 goto outer\n\
                hit: print i\nif 1 goto outer\nend:\n";
    check(text, "600");
}

fn check(text: &str, input: &str) {
    let options = Options { optimise: true, ..Options::default() };
    let compiled = compile(lower(text, Dialect::Haskell), &options, &|_, _| ()).unwrap();
    let expected = interpret(text, Dialect::Haskell, input, FUEL);
    assert_eq!(run(&compiled.object, input, PATIENCE), expected, "{text}");
}

#[test]
fn programs_cut_into_pieces_run_as_in_the_interpreter() {
    for seed in 0..4 {
        let dialect = dialect_for(seed);
        let (mut text, mut input) = (String::new(), String::new());
        for part in 0..220 {
            let mut generator = Generator::new(seed * 1000 + part, dialect);
            generator.add_loop();
            let ends = interpret(&generator.text, dialect, &generator.input, FUEL);
            if ends.is_some_and(|outcome| outcome.status == 0) {
                // Labels become unique, and every third part is reached by a long way round.
                let body = generator.text.replace('L', &format!("P{part}L"));
                text = match part % 3 {
                    0 => format!(
                        "if 1 goto s{part}\nf{part}:\n{body}if 1 goto b{part}\ns{part}:\n{text}if 1 goto f{part}\nb{part}:\n"
                    ),
                    _ => text + &body,
                };
                input += &generator.input;
            }
        }
        let expected = interpret(&text, dialect, &input, 1000 * FUEL).unwrap();
        assert!(expected.status == 0 && text.lines().count() > 2500);
        for optimise in [false, true] {
            let options = Options { optimise, listings: true, ..Options::default() };
            let compiled = compile(lower(&text, dialect), &options, &|_, _| ()).unwrap();
            assert!(compiled.listings.functions.len() > 3);
            let fired =
                |pass| compiled.remarks.iter().any(|r| r.applied && r.message.starts_with(pass));
            assert_eq!([fired("closed form"), fired("vectorised")], [optimise; 2]);
            assert!(
                run(&compiled.object, &input, PATIENCE).as_ref() == Some(&expected),
                "seed {seed}"
            );
        }
    }
}

fn dialect_for(seed: u64) -> Dialect {
    if seed.is_multiple_of(3) { Dialect::Python } else { Dialect::Haskell }
}

/// Only a wrong executable takes this long.
const PATIENCE: Duration = Duration::from_secs(30);

fn check_seeds(seeds: Range<u64>) -> Tally {
    let mut tally = Tally::new();
    for seed in seeds {
        let dialect = dialect_for(seed);
        let mut generator = Generator::new(seed, dialect);
        generator.add_loop();
        let Generator { text, input, .. } = generator;
        let cpu = if seed.is_multiple_of(2) { Cpu::Baseline } else { Cpu::Native };
        let options = Options { optimise: true, cpu, ..Options::default() };
        let compiled = compile(lower(&text, dialect), &options, &|_, _| ()).unwrap();
        for pass in PASSES {
            if compiled.remarks.iter().any(|r| r.applied && r.message.starts_with(pass)) {
                *tally.entry(pass).or_default() += 1;
            }
        }
        let mut expected = interpret(&text, dialect, &input, FUEL);
        let wait = if expected.is_some() { PATIENCE } else { Duration::from_millis(10) };
        let actual = run(&compiled.object, &input, wait);
        match (&expected, &actual) {
            (None, None) => *tally.entry("endless").or_default() += 1,
            // It may only have been long: the interpreter must then get there too.
            (None, Some(_)) => expected = interpret(&text, dialect, &input, 5000 * FUEL),
            _ => {}
        }
        let show = |outcome: &Option<Outcome>| {
            outcome.as_ref().map(|o| (String::from_utf8_lossy(&o.stdout).into_owned(), o.status))
        };
        assert_eq!(
            show(&actual),
            show(&expected),
            "seed {seed}, {dialect:?}, {cpu:?}:\n{text}\n{input}"
        );
    }
    tally
}

/// Links and runs `object`, or gives `None` if it is still running after `wait`.
fn run(object: &[u8], input: &str, wait: Duration) -> Option<Outcome> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program");
    let mut options = std::fs::File::options();
    let bytes = link(object, &Linker::default(), false).unwrap();
    options
        .write(true)
        .create_new(true)
        .mode(0o700)
        .open(&path)
        .unwrap()
        .write_all(&bytes)
        .unwrap();
    let [mut stdin, mut stdout] = [(); 2].map(|()| tempfile::tempfile_in(&folder).unwrap());
    stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).unwrap();
    let mut command = Command::new(&path);
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(Stdio::null());
    let mut child = loop {
        match command.spawn() {
            // Another test's child may still hold the file open, between its fork and its exec.
            Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => std::thread::yield_now(),
            spawned => break spawned.unwrap(),
        }
    };
    let deadline = Instant::now() + wait;
    let status = loop {
        if let Some(status) = child.try_wait().unwrap() {
            break status.code().unwrap_or(u8::MAX.into()) as u8;
        } else if Instant::now() > deadline {
            child.kill().and_then(|()| child.wait()).unwrap();
            return None;
        }
        std::thread::sleep(Duration::from_micros(200));
    };
    let mut printed = Vec::new();
    stdout.rewind().and_then(|()| stdout.read_to_end(&mut printed)).unwrap();
    Some(Outcome { stdout: printed, status })
}
