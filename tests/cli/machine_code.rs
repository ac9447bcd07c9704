//! Constants and jump tables lie among the instructions, and must never be taken for them.

use std::fs;

use crate::support::{Folder, Ran, in_project};

/// Cranelift deletes the last block of this program, and its constants follow at once.
fn ending_in_constants(constant: &str) -> String {
    let nest = fs::read_to_string(in_project("tests/cli/deleted-last-block.txt")).unwrap();
    format!("print 0\nprint {constant}\n{nest}")
}

#[test]
fn a_constant_that_reads_as_an_overflow_test_is_not_patched() {
    // Its bytes are `seto al; test al, al; jne`.
    let folder = Folder::with_program(ending_in_constants("673.9690032047237"));
    folder.tlc(&["prog.txt", "--dialect", "python"]).expect(0);
    let ran = Ran::with_input(&mut folder.command(folder.path("prog")), "3").expect(0);
    assert_eq!(ran.stdout, "0.0\n673.9690032047237\n");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_listing_ends_with_the_last_instruction() {
    let walker = fs::read_to_string(in_project("benches/programs/core/walker.txt")).unwrap();
    for source in [walker, ending_in_constants("32.00000000235752")] {
        for dialect in ["haskell", "python"] {
            let arguments = ["prog.txt", "--emit", "asm", "--dialect", dialect];
            let listing = Folder::with_program(&source).tlc(&arguments).expect(0).stdout;
            let last = listing.lines().last().unwrap().split_whitespace().next().unwrap();
            assert!(["jmp", "ret", "ud2"].contains(&last), "{listing}");
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_checked_operation_jumps_on_the_overflow_flag() {
    let folder = Folder::empty();
    folder.write("prog.while", "s := 0; while 1 <= n do (s := s + n * n; n := n - 1;);");
    let listing = folder.tlc(&["prog.while", "--emit", "asm"]).expect(0).stdout;
    assert!(listing.matches("    jo ").count() >= 3, "{listing}");
    // The zeros at the end of the padding before each would read as this.
    assert!(!listing.contains("[rax], al"), "{listing}");
}
