use crate::COUNTDOWN;
use crate::support::{Folder, Ran};

const PLAIN: [&[&str]; 3] = [&["-O0"], &["-O0", "--dialect", "python"], &["-O0", "--linker", "cc"]];

/// A program built with `-g`, which is debugged from another folder. Its input is 5.
struct Debugged(Folder);

impl Debugged {
    fn new(source: &str, options: &[&str]) -> Self {
        let folder = Folder::with_program(source);
        folder.write("elsewhere/input", "5");
        folder.tlc(&[&["prog.txt", "-g"], options].concat()).expect(0);
        Self(folder)
    }

    fn in_gdb(&self, commands: &[&str]) -> Ran {
        self.run("gdb", &["-batch", "-nx"], "-ex", commands)
    }

    fn in_lldb(&self, commands: &[&str]) -> Ran {
        let input = ["settings set target.input-path input"];
        self.run("lldb", &["--batch", "--no-lldbinit"], "-o", &[&input, commands].concat())
    }

    fn run(&self, debugger: &str, options: &[&str], each: &str, commands: &[&str]) -> Ran {
        let mut debugger = self.0.command(debugger);
        debugger.current_dir(self.0.path("elsewhere")).args(options).arg("../prog");
        Ran::of(debugger.args(commands.iter().flat_map(|command| [each, command]))).expect(0)
    }
}

#[test]
#[ignore = "needs gdb"]
fn gdb_follows_lines_and_shows_variables() {
    for options in PLAIN {
        let steps = ["break 3", "run <input", "print x", "next", "print x", "next", "next"];
        Debugged::new(COUNTDOWN, options).in_gdb(&steps).prints(
            "3\tlet x = x - 1\n$1 = 5\n4\tif x > 0 goto top\n$2 = 4\n2\ttop: print x\n\nBreakpoint 1",
        );
    }
}

#[test]
#[ignore = "needs gdb and lldb"]
fn a_session_starts_in_the_program() {
    for options in PLAIN.into_iter().chain([&[][..]]) {
        let program = Debugged::new(COUNTDOWN, options);
        program.in_gdb(&["list"]).prints("2\ttop: print x\n");
        program.in_gdb(&["start <input"]).prints("at prog.txt:1\n1\tinput x\n");
        program.in_lldb(&["list 1"]).prints("\ttop: print x\n");
        program.in_lldb(&["b 5", "run"]).prints("-> 5   \tprint \"done\"");
    }
}

#[test]
#[ignore = "needs gdb and lldb"]
fn setting_a_variable_changes_what_the_program_does() {
    for options in PLAIN {
        let program = Debugged::new("input x\nlet y = x + 1\nlet y = y + x\nprint x, y\n", options);
        program.in_gdb(&["break 3", "run <input", "set var x = 40", "c"]).prints("40.0 46.0\n");
        program.in_lldb(&["b 3", "run", "expr x = 40", "c"]).prints("40.0 46.0");
    }
}

#[test]
#[ignore = "needs gdb and lldb"]
fn next_walks_every_line_of_a_large_program() {
    const LINES: usize = 1500;
    // The last line goes back once, to the middle of another piece.
    let line = |number| match number {
        1 => "input x\n",
        700 => "back: let x = x + 1\n",
        LINES => "if x < 2000 goto back\n",
        _ => "let x = x + 1\n",
    };
    let program = Debugged::new(&(1..=LINES).map(line).collect::<String>(), &["-O0"]);
    let expected: Vec<_> = (1..=LINES).chain(700..=LINES).collect();
    let steps = vec!["next"; expected.len() - 1];

    let shown = program.in_gdb(&[&["start <input"], &steps[..]].concat()).stdout;
    let lines = shown.lines().filter_map(|row| row.split_once('\t')?.0.parse().ok());
    assert_eq!(lines.collect::<Vec<usize>>(), expected);

    let shown = program.in_lldb(&[&["b 1", "run"], &steps[..]].concat()).stdout;
    let lines = shown.lines().filter_map(|row| row.strip_prefix("-> ")?.split_once('\t'));
    assert_eq!(lines.map(|it| it.0.trim().parse().unwrap()).collect::<Vec<usize>>(), expected);
}

#[test]
#[ignore = "needs gdb and lldb"]
fn optimised_code_can_be_unwound_wherever_its_loop_is_placed() {
    for filler in 0..8 {
        let source = format!("{}{COUNTDOWN}", "print 1\n".repeat(filler));
        let (program, last) = (Debugged::new(&source, &[]), filler + 5);
        let steps = ["set backtrace past-main", &format!("break {last}"), "run <input", "bt"];
        let ran = program.in_gdb(&[&steps[..], &["finish"]].concat());
        let ran = ran.prints(&format!("#0  main () at prog.txt:{last}\n#1  0x"));
        assert!(!ran.stdout.contains("??") && ran.stderr.is_empty(), "{ran:?}");
        assert_eq!(ran.stdout.matches("tlc_runtime::process::start::run").count(), 2, "{ran:?}");
        let ran = program.in_lldb(&[&format!("b {last}"), "run", "finish"]).prints("step out");
        ran.prints("tlc_runtime::process::start::run");
    }
}
