//! Reports for machines.

use crate::json;
use crate::support::Folder;

/// One test passes, and one fails with markup in its name and output.
fn suite() -> Folder {
    let folder = Folder::with_program("print 1");
    folder.write("prog.out", "1.0");
    folder.write("a&'b.txt", "print \"<x>\x01]]>\"");
    folder.write("a&'b.out", "no");
    folder.write("points.csv", "test,points\nprog,2.5\n");
    folder
}

#[test]
fn junit_is_well_formed_and_counts_right() {
    let text = suite().tlc(&["test", ".", "--format", "junit"]).expect(1).stdout;
    let document = roxmltree::Document::parse(&text).unwrap();
    let named = |name| document.descendants().filter(move |it| it.has_tag_name(name));
    let suite = named("testsuite").next().unwrap();
    let counts = ["tests", "failures", "errors"].map(|name| suite.attribute(name).unwrap());
    assert_eq!((counts, named("testcase").count()), (["2", "1", "0"], 2));
    let failure = named("failure").next().unwrap();
    assert!(failure.parent().unwrap().attribute("name").unwrap().ends_with("a&'b.txt"));
    assert!(failure.text().unwrap().contains("+<x><U+0001>]]>"));
}

#[test]
fn gradescope_gets_the_points() {
    let report = json(suite().tlc(&["test", ".", "--format", "gradescope"]).expect(1));
    let [failed, passed] = &report["tests"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(report["score"], 2.5);
    assert!(failed["score"] == 0.0 && failed["max_score"] == 1.0 && failed["status"] == "failed");
    assert!(passed["score"] == 2.5 && passed["max_score"] == 2.5 && passed["status"] == "passed");
}

#[test]
fn trouble_still_gives_a_whole_report() {
    let folder = suite();
    let run =
        |format| folder.tlc(&["test", ".", "--against", "no-such", "--format", format]).expect(2);
    let report = json(run("json"));
    assert!(report["verdict"] == "error" && report["failed"] == 2 && report["passed"] == 0);
    assert_eq!(json(run("gradescope"))["score"], 0.0);
    run("junit").prints("errors=\"2\"");
    assert_eq!(json(folder.tlc(&["test", "absent", "--json"]).expect(2))["verdict"], "error");
    assert_eq!(json(folder.tlc(&["compare", "absent", "--json"]).expect(2))["verdict"], "error");
}

#[test]
fn a_comparison_tells_its_times_and_the_cores_used() {
    let folder = suite();
    folder.tlc(&["compare", "prog.txt"]).expect(0).prints("\ncores used ");
    let report = json(folder.tlc(&["compare", "prog.txt", "--json"]).expect(0));
    assert!(report["verdict"] == "pass" && report["cores"].is_f64() && report["speed_up"].is_f64());
}
