//! Generated programs must do just what they do in the interpreter: in the evaluator after each
//! pass, and as executables.

use super::evaluated::{Notes, Seen, Turns, evaluate};
use super::executed::execute;
use super::generate::Generator;
use super::passes;
use super::workers::{REPLAY_MARK, force_threads};
use crate::compile::{Options, compile_adjusting};
use crate::ir::{self, Function, verify};
use crate::lang::{Dialect, Outcome};
use crate::opt::{Context, EARLY_PASSES, optimise_task, prepare};
use crate::target::{Costs, Cpu, Platform, Target};
use crate::testing::{interpret, lower};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

/// In statements: ample for nearly every generated loop that ends.
const FUEL: u64 = 60_000;

/// Every form's note, and the ways in which forms give up.
const VERSIONS: &[&str] = &[
    "branch replayed",
    "closed form",
    "closed form in lanes",
    "closed form of the hot path",
    "count in lanes",
    "event replayed",
    "hot path in lanes",
    "inner loops in lanes",
    "integers",
    "integers given up",
    "integers that creep",
    "lanes",
    "lanes after a chain",
    "lanes out of fuel",
    "lanes refilled",
    "leading tests in lanes",
    "plain turn at once",
    "round started again",
    "selections",
    "stretch replayed",
    "sum in lanes",
    "task gave up",
];

/// How the remark starts of each pass that leaves no note.
const REWRITES: &[&str] = &[
    "folded",
    "hoisted",
    "inlined",
    "no branch",
    "run once",
    "specialised",
    "tested once",
    "threaded",
    "unrolled",
    "untangled",
];

/// In how many programs each version ran, or each rewrite was made.
type Tally = BTreeMap<&'static str, usize>;

#[test]
fn generated_nests_evaluate_as_in_the_interpreter() {
    let tally = on_all_cores(seeds("NESTS", 1500), Case::check_in_evaluator);
    require_all(&tally, &[VERSIONS, REWRITES, &["endless"]].concat());
}

#[test]
fn generated_nests_run_as_in_the_interpreter() {
    let tally = on_all_cores(seeds("EXECUTABLES", 600), Case::check_as_executable);
    let mut expected = [VERSIONS, &["endless", "stretch from a thread"]].concat();
    // With real fuel that takes longer than the evaluator is given.
    expected.retain(|&version| version != "lanes out of fuel");
    require_all(&tally, &expected);
}

/// `NESTS=1000000 EXECUTABLES=100000 cargo test --release --lib generated_nests -- --nocapture`
/// tries more, and `NESTS=17..18` just one.
fn seeds(variable: &str, usual: u64) -> Range<u64> {
    let Ok(value) = std::env::var(variable) else { return 0..usual };
    let (start, end) = value.split_once("..").unwrap_or(("0", &value));
    start.parse().unwrap()..end.parse().unwrap()
}

fn on_all_cores(seeds: Range<u64>, check: fn(&Case) -> Notes) -> Tally {
    const MOST_FAILURES: usize = 5;
    let (seeds, tally, failed) =
        (Mutex::new(seeds), Mutex::new(Tally::new()), Mutex::new(Vec::new()));
    let work = || {
        while failed.lock().unwrap().len() < MOST_FAILURES
            && let Some(seed) = { seeds.lock().unwrap().next() }
        {
            match std::panic::catch_unwind(|| check(&Case::generated(seed))) {
                Ok(notes) => notes
                    .iter()
                    .for_each(|note| *tally.lock().unwrap().entry(*note).or_default() += 1),
                Err(_) => failed.lock().unwrap().push(seed),
            }
        }
    };
    std::thread::scope(|scope| {
        (0..std::thread::available_parallelism().unwrap().get()).for_each(|_| _ = scope.spawn(work))
    });
    assert_eq!(failed.into_inner().unwrap(), [0u64; 0], "these seeds fail");
    tally.into_inner().unwrap()
}

fn require_all(tally: &Tally, names: &[&str]) {
    println!("{tally:#?}");
    names.iter().for_each(|name| assert!(tally.contains_key(name), "`{name}` is not tested"));
}

impl From<Outcome> for Seen {
    fn from(Outcome { stdout, status }: Outcome) -> Self {
        Self { stdout: String::from_utf8(stdout).unwrap(), status: Some(status) }
    }
}

struct Case {
    seed: u64,
    text: String,
    input: String,
    program: ir::Program,
    expected: Seen,
}

fn dialect_for(seed: u64) -> Dialect {
    if seed.is_multiple_of(3) { Dialect::Python } else { Dialect::Haskell }
}

impl Case {
    fn generated(seed: u64) -> Self {
        let mut generator = Generator::new(seed, dialect_for(seed));
        generator.add_loop();
        Self::new(seed, generator.text, generator.input)
    }

    fn new(seed: u64, text: String, input: String) -> Self {
        let program = lower(&text, dialect_for(seed));
        // What an endless program prints at first comes from its IR as it was lowered.
        let so_far = || evaluate(&program.main, &program.text, &input, FUEL / 2, &mut Notes::new());
        let expected =
            interpret(&text, dialect_for(seed), &input, FUEL).map_or_else(so_far, Seen::from);
        Self { seed, text, input, program, expected }
    }

    fn turns(&self) -> Turns {
        let all = [
            Turns::Fast,
            Turns::Fast,
            Turns::Fast,
            Turns::Random(1),
            Turns::Random(4),
            Turns::Random(7),
            Turns::Plain,
        ];
        all[self.seed as usize % all.len()]
    }

    fn threads(&self) -> u32 {
        [1, 2, 3, 16][self.seed as usize % 4]
    }

    /// Runs `function` until it ends, or has printed what an endless program must.
    fn evaluate(&self, function: &Function, notes: &mut Notes) -> Seen {
        let mut fuel = if self.expected.status.is_some() { 1000 * FUEL } else { FUEL };
        loop {
            let seen = evaluate(function, &self.program.text, &self.input, fuel, notes);
            if seen.status.is_some()
                || seen.stdout.len() >= self.expected.stdout.len()
                || fuel >= 1000 * FUEL
            {
                return seen;
            }
            fuel *= 10;
        }
    }

    fn accepts(&self, seen: &Seen) -> bool {
        // A closed form may end what was only long: the interpreter must then get there too.
        let ends_too = || {
            interpret(&self.text, dialect_for(self.seed), &self.input, 200_000 * FUEL)
                .map(Seen::from)
                .as_ref()
                == Some(seen)
        };
        self.expected.leads_to(seen) && (seen.status == self.expected.status || ends_too())
    }

    fn fail(&self, stage: &str, seen: &Seen) -> ! {
        let Self { seed, text, input, expected, .. } = self;
        let same =
            expected.stdout.lines().zip(seen.stdout.lines()).take_while(|(a, b)| a == b).count();
        let [expected, seen] = [expected, seen]
            .map(|it| format!("{:?}, status {:?}", it.stdout.lines().nth(same), it.status));
        let setting = format!("seed {seed}, {:?}, {:?}", dialect_for(*seed), self.turns());
        panic!(
            "{text}\n{input}\n{setting}, {stage}, after {same} lines:\nexpected {expected}\n but saw {seen}"
        );
    }

    /// Runs the first `count` passes, with little fuel for lanes.
    fn optimised(&self, count: usize, notes: &mut Notes) -> Function {
        let (mut function, host) =
            (self.program.main.clone(), Target::new(Platform::HOST, Cpu::Any).costs());
        let costs = Costs {
            lane_fuel: [30, 500],
            log_bytes: 2000,
            float_registers: [4, 16, 32][self.seed as usize / 7 % 3],
            ..*host
        };
        prepare(&mut function);
        let mut context =
            Context { most_threads: self.threads(), ..Context::new(&function, &costs, false) };
        for (name, pass) in &passes()[..count.min(passes().len())] {
            pass(&mut function, &mut context);
            if *name == "cores" && count > EARLY_PASSES.len() {
                function.kernels.iter_mut().for_each(|task| optimise_task(task, &costs));
            }
            verify::debug_check(&function, name);
        }
        if count > passes().len() {
            crate::codegen::assign_homes(&mut function, &costs);
        }
        let remarks = &context.report.remarks;
        notes.extend(
            REWRITES.iter().filter(|name| remarks.iter().any(|it| it.message.starts_with(*name))),
        );
        self.turns().force(&mut function);
        function
    }

    /// Checks the last stage, and each of the others if that is wrong or it is this seed's turn.
    fn check_in_evaluator(&self) -> Notes {
        let mut notes = Notes::from_iter(self.expected.status.is_none().then_some("endless"));
        let mut after =
            |count: usize| self.evaluate(&self.optimised(count, &mut notes), &mut notes);
        if !self.accepts(&after(passes().len() + 1)) || self.seed.is_multiple_of(100) {
            let names = passes().into_iter().map(|pass| pass.0);
            for (count, name) in ["preparing"].into_iter().chain(names).chain(["homes"]).enumerate()
            {
                let seen = after(count);
                if !self.accepts(&seen) {
                    self.fail(&format!("pass {count}: {name}"), &seen);
                }
            }
        }
        notes
    }

    fn check_as_executable(&self) -> Notes {
        let cpus: Vec<_> = [Cpu::Any, Cpu::Native, Cpu::Baseline, Cpu::V2, Cpu::V3]
            .into_iter()
            .filter(|&cpu| runs_here(cpu))
            .collect();
        let cpu = cpus[self.seed as usize / 7 % cpus.len()];
        let notes =
            Mutex::new(Notes::from_iter(self.expected.status.is_none().then_some("endless")));
        let (mut program, mark) = (self.program.clone(), self.program.text.len() as u32);
        program.text.push(REPLAY_MARK as u8);
        let force = |function: &mut Function| {
            self.turns().force(function);
            // With its turns forced, the executable takes the paths that the evaluator does.
            evaluate(function, &self.program.text, &self.input, FUEL, &mut notes.lock().unwrap());
            force_threads(function, mark);
        };
        let options = Options {
            optimise: true,
            cpu,
            most_threads: Some(self.threads()),
            ..Options::default()
        };
        let compiled = compile_adjusting(program, &options, &|_, _| (), force).unwrap();
        let seen =
            execute(&compiled.object, &self.input, &self.expected, &mut notes.lock().unwrap());
        // What goes on printing for ever is compared as far as it is known.
        if !self.accepts(&seen) {
            self.fail(&format!("{cpu:?}"), &seen);
        }
        notes.into_inner().unwrap()
    }
}

fn runs_here(cpu: Cpu) -> bool {
    matches!(cpu, Cpu::Any | Cpu::Native) || tlc_runtime::processor::is_modern()
}

/// Gives the versions that ran.
pub(super) fn check(text: &str, input: &str) -> Notes {
    let mut notes = Notes::new();
    for seed in 0..7 {
        let case = Case::new(seed, text.into(), input.into());
        assert!(case.expected.status.is_some());
        notes.extend(case.check_in_evaluator());
        case.check_as_executable();
    }
    notes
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
fn no_rounds_of_an_infinite_step_are_not_nan() {
    let text = "input x\ninput y\ninput dy\ntop: let y = y + dy\nlet x = x + 1\nif x != 5 goto top\nprint x, y\n";
    (0..5).for_each(|start| _ = check(text, &format!("{start} 1 Infinity")));
}

#[test]
fn counters_that_creep_stop_being_integers_where_floats_round() {
    let text = "input x\nlet k = 0\nlet i = 0\ntop: let k = k + 1\nif k < 3 goto up\nlet k = 0\n\
                let x = x STEP 1\nup: let x = x STEP 1\nif x != 7 goto next\nprint i\n\
                next: let i = i + 1\nif i < 400 goto top\nprint x, k\n";
    for limit in [1i64 << 24, 1 << 53] {
        for (step, start) in [("+", limit - 301), ("-", 300 - limit)] {
            let notes = check(&text.replace("STEP", step), &start.to_string());
            assert!(notes.contains("integers that creep"));
        }
    }
}

#[test]
fn a_sum_that_only_grows_is_exact_up_to_each_power_of_two() {
    for term in ["i * i", "i / 7", "1 / i", "i * 1e33"] {
        let text = format!(
            "input n\nlet s = 0\nlet i = 1\ntop: let t = {term}\nlet s = s + t\n\
             let i = i + 1\nif i < n goto top\nprint s\n"
        );
        assert!(check(&text, "9000").contains("sum in lanes"));
    }
}

#[test]
fn an_inner_loop_may_leave_straight_for_the_next_outer_round() {
    let text = "input n\nlet i = 0\nouter: let i = i + 1\nif i > n goto end\nlet j = 1\n\
                inner: let j = j * 2\nif j == i goto hit\nif j < i goto inner\nif 1 goto outer\n\
                hit: print i\nif 1 goto outer\nend:\n";
    check(text, "600");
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
        let expected = Seen::from(interpret(&text, dialect, &input, 1000 * FUEL).unwrap());
        assert!(expected.status == Some(0) && text.lines().count() > 2500);
        for optimise in [false, true] {
            let options = Options { optimise, listings: true, ..Options::default() };
            let compiled = compile_adjusting(lower(&text, dialect), &options, &|_, _| (), |it| {
                Turns::Random(6).force(it)
            })
            .unwrap();
            assert!(compiled.listings.functions.len() > 3);
            let fired =
                |pass| compiled.remarks.iter().any(|r| r.applied && r.message.starts_with(pass));
            assert_eq!([fired("closed form"), fired("lanes")], [optimise; 2]);
            assert!(
                execute(&compiled.object, &input, &expected, &mut Notes::new()) == expected,
                "seed {seed}"
            );
        }
    }
}
