use crate::{check, folder};

#[test]
fn long_chains() {
    let sum = format!("x := n{}", " + n".repeat(99_999));
    for (text, state) in [(sum, "n=2,x=200000\n"), ("n := n + 1;".repeat(100_000), "n=100002\n")] {
        let folder = folder("p.while", &text);
        assert_eq!(folder.tli(&["p.while", "n=2"]).expect(0).stdout, state);
        assert!(folder.tlc(&["p.while", "--emit", "ast"]).expect(0).stdout.len() > text.len());
    }
    check(".while", &format!("x := n{}", " + n".repeat(4_999)), "n=2", "n=2,x=10000");
    let body = "y := x; x := x + n; p := x <= y;".repeat(600);
    let state =
        format!("i=3,n={0},p=False,x={1},y={2}", 1_i128 << 60, 1200_i128 << 60, 1199_i128 << 60);
    let text = format!("x := 0; i := 1; while i <= 2 do ({body} i := i + 1)");
    check(".while", &text, &format!("n={}", 1_i64 << 60), &state);
}

#[test]
fn a_thousand_levels() {
    let nest = |open: &str, inside: &str, close: &str| {
        [open.repeat(1000), inside.into(), close.repeat(1000)].concat()
    };
    check(".while", &nest("if p then (", "x := 1", ") else ()"), "p=True", "p=True,x=1");
    check(".while", &nest("while p do ", "p := False", ""), "p=True", "p=False");
    check(".while", &format!("x := {}", nest("(1 + ", "x", ")")), "x=1", "x=1001");
    check(".stack", &format!("[{}]", nest("Tru, Branch [", "Push 1", "] []")), "", "1\n");
}

#[test]
fn deeper_blocks_are_refused() {
    for (file, text) in
        [("p.while", "while p do ".repeat(100_000)), ("p.stack", "[Loop ".repeat(100_000))]
    {
        let ran = folder(file, &text).tlc(&[file]).expect(1);
        ran.prints("Syntax error on line 1.").reports("deeper than the limit of 2000");
    }
    let brackets = format!("x := {}1{}", "(".repeat(100_000), ")".repeat(100_000));
    check(".while", &brackets, "", "x=1");
}

#[test]
fn an_endless_push_is_stopped() {
    let folder = folder("p.stack", "[Loop [Tru] [Tru]]");
    folder.tlc(&["run", "p.stack"]).refuses("the stack is at its limit of 33554432 values");
}
