//! Under `ulimit -v`, which only Linux obeys, and under which no emulator can start.

use crate::folder;
use crate::support::{Folder, Ran, TLI};

fn with_memory(folder: &Folder, mebibytes: u32, command: &[&str]) -> Ran {
    let script = format!("ulimit -v {}; exec \"$@\"", mebibytes * 1024);
    Ran::of(folder.command("sh").args(["-c", &script, "sh"]).args(command))
}

#[test]
fn big_values_are_freed() {
    // Each round makes several values of 2 KB, so one that leaked would need 100 MB.
    let text = "b := 3; i := 1; while i <= 13 do (b := b * b; i := i + 1);
        while i <= 50000 do (
            x := b + i; y := x; x := x * 2 - y; y := x + x; p := b + 1 <= y - 1;
            if x - b == i then y := 0 else p := 0; i := i + 1);
        b := 0; x := 0";
    let folder = folder("p.while", text);
    for level in ["-O0", "-O2"] {
        folder.tlc(&["p.while", level]).expect(0);
        assert_eq!(
            with_memory(&folder, 16, &["./p"]).expect(0).stdout,
            "b=0,i=50001,p=True,x=0,y=0\n"
        );
    }
}

#[test]
fn running_out_of_memory_is_explained() {
    let text =
        format!("[Push {}, Store \"x\", Loop [Tru] [Push 1, Fetch \"x\", Add]]", "9".repeat(9999));
    let folder = folder("p.stack", &text);
    folder.tlc(&["p.stack"]).expect(0);
    with_memory(&folder, 16, &["./p"]).refuses("out of memory");
    with_memory(&folder, 200, &[TLI, "p.stack"]).refuses("out of memory");
}
