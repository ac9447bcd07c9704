//! A program for each rule of While that its course settles.

use crate::lang::checklist::{Checklist, rule};

/// Whether the keyword is ever followed by anything but a bracket.
fn is_bare(text: &str, keyword: &str) -> bool {
    text.split(keyword).skip(1).any(|rest| !rest.trim_start().starts_with('('))
}

#[rustfmt::skip]
pub(super) const CHECKLIST: Checklist = Checklist {
    vocabulary: &[":=", "if", "while", "not", "and", "True", "False", "+", "-", "*", "<=", "==", "=", "("],
    habits: &[
        ("a condition without brackets", |text| is_bare(text, "if") || is_bare(text, "while")),
        ("a `then` without brackets", |text| is_bare(text, "then")),
        ("a body without brackets", |text| is_bare(text, "do")),
        ("a statement after an `else` without brackets", |text| {
            text.split("else ").skip(1).any(|rest| !rest.starts_with('(') && rest.matches(';').count() > 1)
        }),
        ("a block", |text| text.contains(";)")),
    ],
    topics: &[
        ("assignment", &[
            rule("an assignment", "x := 5;\n"),
            rule("an assignment replaces a value", "x := 5; x := 6;\n"),
            rule("an assignment copies the value that a variable has now", "x := 0; y := x; x := 2;\n"),
        ]),
        ("the order of the state", &[rule("the state is sorted by name", "y := 1; a := 3; x := 2; ab := 0;\n")]),
        ("names", &[
            rule("names of several letters", "fact := 1; n := 2; nn := fact;\n"),
            rule("names that start as keywords do", "an := 1; d := an; i := d; no := i; th := no; w := th;\n"),
            rule("long names that differ at the end", "numberofsquares := 1; numberofsquare := 2;\n"),
        ]),
        ("large integers", &[
            rule("a number of several digits", "x := 1234567;\n"),
            rule("a literal beyond 64 bits", "x := 36893488147419103232;\n"),
            rule("a product beyond 64 bits", "x := 4294967297; y := x * x * x;\n"),
        ]),
        ("`+`", &[rule("addition", "x := 2 + 3; y := x + x + 1;\n")]),
        ("`-`", &[
            rule("subtraction", "x := 7 - 2;\n"),
            rule("a negative result", "x := 0 - 2; y := 1 - x;\n"),
        ]),
        ("`*`", &[rule("multiplication", "x := 2 * 3; y := x * x * 2;\n")]),
        ("grouping to the left", &[
            rule("`-` groups to the left", "x := 10 - 3 - 2;\n"),
            rule("a long chain of `+` and `-`", "x := 100 - 1 - 2 + 4 - 8 - 16 + 32;\n"),
            rule("`+` and `-` bind alike", "x := 1 - 2 + 3; y := 5 + 4 - 3;\n"),
        ]),
        ("the precedence of `*`", &[
            rule("`*` binds tighter than `+`", "x := 2 + 3 * 4; y := 2 * 3 + 4;\n"),
            rule("`*` binds tighter than `-`", "x := 20 - 3 * 4; y := 3 * 4 - 2;\n"),
        ]),
        ("brackets in arithmetic", &[
            rule("brackets in arithmetic", "x := (2 + 3) * 4; y := 10 - (3 - 2);\n"),
            rule("brackets inside brackets", "x := ((1 + 2) * (3 + (4 - 1))) * (2);\n"),
            rule("an expression that starts and ends with a bracket", "x := (1 + 2) * (3 + 4); y := (10 - 1) - (4 - 2);\n"),
        ]),
        ("`if`", &[
            rule("`if` on `True`", "if True then x := 1; else y := 2;\n"),
            rule("`if` on `False`", "if False then x := 1; else y := 2;\n"),
        ]),
        ("a branch without brackets", &[
            rule("an `else` without brackets is one statement", "if True then x := 1; else x := 2; y := 3;\n"),
        ]),
        ("branches in brackets", &[
            rule("a block after `then`", "if True then (x := 1; y := 2;) else x := 3;\n"),
            rule("a block after `else`", "if False then x := 1; else (x := 2; y := 3;);\n"),
            rule("a statement after two blocks", "if True then (x := 1;) else (x := 2; y := 2;); z := 3;\n"),
        ]),
        ("an `if` in an `if`", &[
            rule("`else if`", "if False then x := 1; else if True then x := 2; else x := 3; y := 4;\n"),
            rule("an `if` straight after `then`", "if True then if False then x := 1; else x := 2; else x := 3;\n"),
            rule("an `if` inside a block", "if True then (if False then (x := 1;) else (x := 2;); y := 3;) else (x := 4;);\n"),
            rule("an `if` inside the block of an `else`", "if False then (x := 1;) else (if True then (x := 2;) else (x := 3;); y := 4;); z := 5;\n"),
        ]),
        ("`<=`", &[rule("`<=`", "if 2 <= 10 then a := 1; else a := 0; if 2 <= 2 then b := 1; else b := 0; if 3 <= 2 then c := 1; else c := 0;\n")]),
        ("`==`", &[rule("`==`", "if 2 == 10 then a := 1; else a := 0; if 2 == 2 then b := 1; else b := 0; if 3 == 2 then c := 1; else c := 0;\n")]),
        ("comparisons of other than small numbers", &[
            rule("comparing negative numbers", "x := 0 - 2; if x <= 1 then a := 1; else a := 0; if x + 1 <= x then b := 1; else b := 0; if x == 2 then c := 1; else c := 0;\n"),
            rule("comparing numbers beyond 64 bits", "x := 36893488147419103232; if x + 1 <= x then a := 1; else a := 0; if x == x + 1 then b := 1; else b := 0;\n"),
        ]),
        ("`=`", &[
            rule("`=` on booleans", "if False = False then a := 1; else a := 0; if True = False then b := 1; else b := 0; if True = True then c := 1; else c := 0;\n"),
            rule("a chain of `=`", "if False = False = True then x := 1; else x := 0;\n"),
        ]),
        ("`not`", &[
            rule("`not`", "if not True then a := 1; else a := 0; if not False then b := 1; else b := 0;\n"),
            rule("`not not`", "if not not True then x := 1; else x := 0;\n"),
        ]),
        ("`and`", &[
            rule("`and`", "if True and True then a := 1; else a := 0; if True and False then b := 1; else b := 0; if False and True then c := 1; else c := 0;\n"),
            rule("a chain of `and`", "if True and True and False then x := 1; else x := 0;\n"),
        ]),
        ("the precedence of comparisons", &[
            rule("arithmetic binds tighter than a comparison", "if 1 + 2 <= 2 * 2 then a := 1; else a := 0; if 5 - 1 == 2 + 2 then b := 1; else b := 0;\n"),
            rule("a comparison binds tighter than `=`", "if 1 <= 2 = 3 == 3 then x := 1; else x := 0;\n"),
        ]),
        ("the precedence of `not`", &[
            rule("a comparison binds tighter than `not`", "if not 1 == 2 then a := 1; else a := 0; if not 1 <= 2 then b := 1; else b := 0;\n"),
            rule("`not` binds tighter than `and`", "if not False and False then x := 1; else x := 0;\n"),
            rule("`not` on either side of `=`", "if not True = not False then x := 1; else x := 0;\n"),
        ]),
        ("the precedence of `and`", &[
            rule("`=` binds tighter than `and`", "if False and True = False then a := 1; else a := 0; if False = True and False then b := 1; else b := 0;\n"),
        ]),
        ("brackets in a condition", &[
            rule("a condition in brackets", "if (1 <= 2) then a := 1; else a := 0; if ((True)) then b := 1; else b := 0;\n"),
            rule("a condition that starts with bracketed arithmetic", "if (1 + 2) * 2 == 6 then a := 1; else a := 0; if (3) <= (2) then b := 1; else b := 0;\n"),
            rule("brackets round parts of a condition", "if (False and True) = (1 == 2) then a := 1; else a := 0; if not (False and False) then b := 1; else b := 0;\n"),
            rule("`not` takes only the bracket after it", "if not (False) and (False) then x := 1; else x := 0;\n"),
        ]),
        ("`while`", &[
            rule("a loop with a block", "i := 1; s := 0; while (i <= 4) do (s := s + i; i := i + 1;);\n"),
            rule("a loop that runs no round", "x := 1; while (False) do (x := 2;);\n"),
            rule("a statement after a loop", "i := 0; while (i <= 2) do (i := i + 1;); x := i;\n"),
            rule("two loops in a row", "i := 0; while (i <= 2) do (i := i + 1;); while (not (i == 7) and i <= 9) do (i := i + 2;);\n"),
        ]),
        ("a loop without brackets", &[
            rule("a loop's condition without brackets", "i := 0; while i <= 2 do (i := i + 1;);\n"),
            rule("a body without brackets is one statement", "i := 0; x := 0; while (i <= 2) do i := i + 1; x := x + 1;\n"),
        ]),
        ("nested loops and branches", &[
            rule("a loop in a loop", "i := 0; s := 0; while (i <= 2) do (j := 0; while (j <= i) do (s := s + 1; j := j + 1;); i := i + 1;);\n"),
            rule("an `if` as the body of a loop", "i := 0; while (i <= 5) do if i <= 1 then i := i + 1; else i := i + 3; x := i;\n"),
            rule("a loop as a branch", "i := 0; if True then while (i <= 2) do i := i + 1; else while (i <= 8) do (i := i + 1;); x := i;\n"),
            rule("an `if` with blocks inside the block of a loop", "i := 0; a := 0; b := 0; while (i <= 3) do (if (i <= 0) then (a := a + 1;) else (b := b + 1;); i := i + 1;);\n"),
        ]),
        ("long loops", &[rule("a loop of 5,000 rounds", "i := 1; while (i <= 5000) do (i := i + 1;);\n")]),
        ("no blanks round symbols", &[
            rule("no blanks in arithmetic", "x:=5;y:=x-1;z:=x+y*(2-1);\n"),
            rule("no blanks in a condition", "x:=1;if x<=2=x==1 then y:=1;else y:=0;\n"),
            rule("no blanks between keywords and brackets", "x:=1;while(not(x==3))do(x:=x+1;);if(True)then(y:=1;)else(y:=0;);\n"),
        ]),
        ("more white space", &[
            rule("several spaces, and one before `;`", "  x  :=  ( 1  +  2 ) ;  y := x ;\n"),
            rule("newlines and tabs", "x := 1;\nif True\nthen\n\ty := 2;\nelse\n\ty := 3;\n"),
            rule("a last line with no newline", "x := 12;"),
        ]),
        ("an unset variable", &[
            rule("an unset variable is a run-time error", "x := 1; y := z;\n"),
            rule("an unset variable in a condition", "if z <= 1 then x := 1; else x := 2;\n"),
            rule("an unset variable whose value is not needed", "x := 0 * z; x := 1;\n"),
            rule("`and` evaluates both sides", "if False and z <= 1 and False then x := 1; else x := 2;\n"),
        ]),
        ("errors that are never reached", &[rule("an unset variable that is never reached", "if True then x := 1; else x := z;\n")]),
    ],
};
