//! The adapter in `examples/haskell`, which makes a command of a Haskell module.

use crate::support::{Folder, Ran, in_project};

fn solution() -> String {
    std::fs::read_to_string(in_project("examples/haskell/Solution.hs")).unwrap()
}

/// A folder in which `main.hs` has been built as `solution`.
fn built(folder: Folder) -> Folder {
    let mut build = folder.command(in_project("examples/haskell/build.sh"));
    Ran::of(build.args(["main.hs", "solution"])).expect(0);
    folder
}

#[test]
#[ignore = "needs ghc"]
fn a_right_solution_passes() {
    let folder = Folder::empty();
    folder.write("main.hs", solution());
    let folder = built(folder);
    for language in ["while", "stack"] {
        let options = ["--lang", language, "--against", "./solution"];
        folder.tlc(&[&["test"], &options[..]].concat()).expect(0);
        folder.tlc(&[&["fuzz", "--seed", "1"], &options[..]].concat()).expect(0);
    }
}

#[test]
#[ignore = "needs ghc"]
fn a_slip_is_found_in_a_file_from_windows_with_a_main_and_no_header() {
    let (folder, header) = (Folder::empty(), "module Solution (testAssembler, testParser) where");
    let text = solution().replace(header, "").replace("a <= b", "a < b") + "main = print 1\n";
    folder.write("main.hs", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    let ran = built(folder).tlc(&["test", "--lang", "while", "--against", "./solution"]);
    ran.expect(1).prints("FAIL  `<=`: ");
}

#[test]
#[ignore = "needs ghc"]
fn a_solution_may_lie_in_several_modules() {
    let folder = Folder::empty();
    folder.write("Solution.hs", solution().replace(" (testAssembler, testParser)", ""));
    let main = "{-# LANGUAGE LambdaCase #-}\nmodule Main\n  ( main\n  ) where\nimport Solution\n\
                main = (\\case () -> pure ()) ()\n";
    folder.write("main.hs", main);
    built(folder).tlc(&["test", "--lang", "stack", "--against", "./solution"]).expect(0);
}
