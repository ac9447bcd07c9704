//! `tlc grade`

use crate::student;
use crate::support::{Folder, Ran};

/// The student program takes its quirks from the file `quirks` where it runs.
fn class() -> Folder {
    let folder = Folder::empty();
    for (name, text, output) in [
        ("half", "print 1 / 2\n", "0.5"),
        ("jump", "if 2 goto a\nprint 1\na: print 2\n", "2.0"),
        ("quiet", "let x = 1\n", ""),
    ] {
        folder.write(format!("suite/{name}.txt"), text);
        folder.write(format!("suite/{name}.out"), output);
    }
    folder.write("class/ada/quirks", "loose");
    folder.write("class/=o'k, é/quirks", "floor-division");
    folder.write("class/cy/quirks", "floor-division,only-one-is-true");
    folder.write("class/empty/notes", "");
    folder
}

fn grade(folder: &Folder, options: &[&str]) -> Ran {
    let submissions = ["class/ada", "class/=o'k, é", "class/cy/", "class/empty", "class/absent"];
    let against = ["--against", &student("@quirks")];
    folder.tlc(&[&["grade", "suite"], &submissions[..], &against, options].concat())
}

#[test]
fn each_submission_runs_in_its_folder_and_a_broken_one_stops_nothing() {
    let folder = class();
    let ran = grade(&folder, &["--csv", "marks.csv"]).expect(0);
    ran.prints("ada              3\n=o'k, é          2  fails half.txt\n")
        .prints("empty            0  `")
        .prints("cannot start")
        .prints("absent           0  cannot enter the folder")
        .prints("of 3 submissions that ran:\n    2  half.txt\n    1  jump.txt\n");
    assert_eq!(
        folder.read("marks.csv"),
        "\u{feff}submission,score,max_score,half.txt,jump.txt,quiet.txt\r\nada,3,3,1,1,1\r\n\
         \"'=o'k, é\",2,3,0,1,1\r\ncy,1,3,0,0,1\r\nempty,0,3,0,0,0\r\nabsent,0,3,0,0,0\r\n"
    );
}

#[test]
fn a_file_in_the_suite_says_what_a_test_is_worth() {
    let folder = class();
    folder.write("suite/points.csv", "half,0.1\njump.txt,0.2\ngone,4\n");
    let ran = grade(&folder, &["--csv", "-"]).expect(0).reports("there is no test `gone`");
    ran.prints("ada,1.3,1.3,0.1,0.2,1\r\n");
    folder.write("suite/points.csv", "half,many\n");
    grade(&folder, &[]).refuses("line 1: expected a test and its points");
}

#[test]
fn the_teachers_own_slips_are_trouble() {
    let folder = class();
    grade(&folder, &["--csv", "suite/half.out"]).refuses("it is a file of the suite");
    grade(&folder, &["--csv", "no/marks.csv"]).refuses("there is no such folder");
    grade(&folder, &["--against", "no-such-command"]).refuses("cannot run `no-such-command`");
}
