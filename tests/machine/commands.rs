use crate::folder;
use crate::support::{DEBUG, Folder, Ran, TLI};

const FACT: &str = "f := 1;\nwhile 1 <= n do (\n  f := f * n;\n  n := n - 1;\n);\n";
const FACT_25: &str = "f=15511210043330985984000000,n=0\n";

/// A folder with the factorial as `p.while` and as `p.stack`.
fn both() -> Folder {
    let folder = folder("p.while", FACT);
    folder.tlc(&["p.while", "--emit", "stack", "-o", "p.stack"]).expect(0);
    folder
}

#[test]
fn stack_code_follows_the_courses_scheme() {
    let folder = folder("p.while", "x := 1 - -2; while not p do if x <= 3 then p := True else ()");
    let code = folder.tlc(&["p.while", "--emit", "stack"]).expect(0).stdout;
    assert_eq!(
        code.split_whitespace().collect::<Vec<_>>().join(" "),
        "[Push (-2), Push 1, Sub, Store \"x\", Loop [Fetch \"p\", Neg] \
         [Push 3, Fetch \"x\", Le, Branch [Tru, Store \"p\"] []]]"
    );
    folder.write("p.stack", &code);
    assert_eq!(folder.tlc(&["p.stack", "--emit", "stack"]).expect(0).stdout, code);
}

#[test]
fn every_command_takes_both_languages() {
    let folder = both();
    for (file, result, tree) in [
        ("p.while", FACT_25.to_owned(), "   3    f := (* f n)\n"),
        ("p.stack", format!("\n{FACT_25}"), "    Mult\n"),
    ] {
        assert_eq!(folder.tlc(&["run", file, "n=25"]).expect(0).stdout, result);
        assert_eq!(folder.tlc(&["check", file]).expect(0).stderr, "");
        folder.tlc(&["compare", file, "n=25"]).expect(0).prints("agree");
        folder.tlc(&[&[file, "--remarks"], DEBUG].concat()).expect(0).reports("specialised");
        for (stage, part) in [
            ("ast", tree),
            ("ir", "overflows"),
            ("clif", "smul_overflow"),
            ("asm", "tlrt_arithmetic"),
            ("html", "<svg"),
        ] {
            folder.tlc(&[file, "--emit", stage, "-o", "stage"]).expect(0);
            assert!(folder.read("stage").contains(part), "{file} {stage}");
        }
        folder
            .tlc(&[file, "--emit", "obj", "-o", "p.o", "--target=x86_64-unknown-linux-gnu"])
            .expect(0);
        assert!(folder.bytes("p.o").starts_with(b"\x7fELF"));
    }
}

#[test]
#[cfg(unix)]
fn a_c_compiler_can_link() {
    let ran = both().tlc(&["run", "--linker", "cc", "p.while", "n=25"]);
    assert_eq!(ran.expect(0).stdout, FACT_25);
}

#[test]
fn a_known_depth_needs_no_real_stack() {
    let code =
        r#"[Push 1, Loop [Fetch "n", Push 1, Le] [Push 2, Mult, Push 0, Store "n"], Store "x"]"#;
    let listing = folder("p.stack", code).tlc(&["p.stack", "-O0", "--emit", "ir"]).expect(0).stdout;
    assert!(!listing.contains("tlrt_push") && !listing.contains("tlrt_pop"), "{listing}");
}

#[test]
fn a_bad_argument_is_a_usage_error() {
    let folder = both();
    folder.tlc(&["p.while"]).expect(0);
    let run = |argument| Ran::of(folder.command(folder.path("p")).arg(argument));
    for (argument, cause) in [
        ("30", "write NAME=VALUE"),
        ("=1", "a name is"),
        ("N=1", "a name is"),
        ("n=", "a value is"),
        ("n=-", "a value is"),
        ("n=1_000", "a value is"),
        ("n=1.5", "a value is"),
        ("n=true", "a value is"),
    ] {
        let cause = format!("bad argument `{argument}`: {cause}");
        run(argument).refuses(&cause);
        folder.tli(&["p.while", argument]).refuses(&cause);
    }
    run("--help").expect(0).prints("NAME=VALUE");
}

#[test]
fn tests_read_their_arguments() {
    let folder = folder("p.while", FACT);
    folder.write("p.args", "\u{feff}'n=25'\r\n");
    folder.tlc(&["test", ".", "--bless"]).expect(0);
    assert_eq!(folder.read("p.out"), FACT_25);
    folder.tlc(&["test", "."]).expect(0).prints("1 of 1 passed");
    folder.tlc(&["test", ".", "--against", TLI]).expect(0);
    folder.write("p.args", "n=24");
    folder.tlc(&["test", "."]).expect(1);
    folder.write("p.args", "'n=25");
    folder.tlc(&["test", "."]).expect(2).prints("a quote that is not closed");
}

#[test]
#[cfg(unix)]
fn fuzzing_shrinks_and_saves_a_fault() {
    for (language, fault) in [("while", "s/ - / + /g"), ("stack", "s/Sub/Add/g")] {
        let folder = Folder::empty();
        let script = format!(
            "sed '{fault}' \"$1\" > own.{language}; shift; exec '{TLI}' own.{language} \"$@\""
        );
        folder.write_script("faulty", &script);
        let options = ["--against", "./faulty", "--unsettled", "--seed", "1", "--save-in", "finds"];
        folder.tlc(&[&["fuzz", "-O0", "--lang", language], &options[..]].concat()).expect(1);
        let program = folder.read(&format!("finds/fuzz-1.{language}"));
        assert!(program.lines().count() <= 4, "{program}");
        folder.tlc(&["test", "finds"]).expect(0);
        folder.tlc(&["test", "finds", "--against", "./faulty"]).expect(1);
    }
}

#[test]
#[ignore = "needs gdb"]
fn a_debugger_follows_lines_and_shows_variables() {
    let folder = both();
    folder.tlc(&["p.while", "-g", "-O0"]).expect(0);
    let mut gdb = folder.command("gdb");
    for command in ["break p.while:3", "run n=7", "next", "print f"] {
        gdb.args(["-ex", command]);
    }
    Ran::of(gdb.args(["-nx", "-batch", "./p"]))
        .prints("n := n - 1;")
        .prints("{tag = 1, value = 7}");
}
