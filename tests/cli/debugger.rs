use crate::COUNTDOWN;
use crate::support::{Folder, Ran};

/// Builds with `-g` and runs gdb's `commands` from another folder.
fn debug(options: &[&str], commands: &[&str]) -> Ran {
    let folder = Folder::with_program(COUNTDOWN);
    folder.write("elsewhere/input", "5");
    folder.tlc(&[&["prog.txt", "-g"], options].concat()).expect(0);
    let mut gdb = folder.command("gdb");
    gdb.current_dir(folder.path("elsewhere")).args(["-batch", "-nx", "../prog"]);
    Ran::of(gdb.args(commands.iter().flat_map(|command| ["-ex", command]))).expect(0)
}

#[test]
#[ignore = "needs gdb"]
fn gdb_follows_lines_and_shows_variables() {
    for options in [&["-O0"][..], &["-O0", "--dialect", "python"], &["-O0", "--linker", "cc"]] {
        let steps =
            ["break prog.txt:3", "run <input", "print x", "next", "print x", "next", "next"];
        debug(options, &steps).prints(
            "3\tlet x = x - 1\n$1 = 5\n4\tif x > 0 goto top\n$2 = 4\n2\ttop: print x\n\nBreakpoint 1",
        );
    }
}

#[test]
#[ignore = "needs gdb"]
fn gdb_stops_at_a_line_of_optimised_code() {
    debug(&[], &["break prog.txt:5", "run <input"]).prints("5\tprint \"done\"");
}
