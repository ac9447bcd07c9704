//! A program for each rule of Komainski that any interpreter can be held to.

use crate::lang::checklist::{Checklist, rule};

#[rustfmt::skip]
pub(super) const CHECKLIST: Checklist = Checklist {
    vocabulary: &[
        "printski", ":=", "ifski", "whileski", "driveski", "turnski", "ledski", "#sensorski", "#lightski",
        "#true", "#false", "--", "~", "+", "-", "*", "/", "==", "<", ">", "&&", "||",
    ],
    habits: &[("an unset name", |text| text.contains("ghost")), ("`.05`", |text| text.contains(".05"))],
    topics: &[
        ("integers", &[
            rule("printing an integer", "printski(5);\nprintski(0);\nprintski(1234567);\n"),
            rule("a negative integer", "printski(-70);\n"),
        ]),
        ("decimals", &[
            rule("printing a decimal", "printski(2.5);\nprintski(3.0);\n"),
            rule("a zero after the point", "printski(1.05);\n"),
            rule("a negative decimal", "printski(-2.5);\nprintski(-0.5);\n"),
        ]),
        ("the form of a decimal", &[
            rule("a decimal has 32 bits", "printski((1.0 / 3.0));\n"),
            rule("small and large decimals", "printski(0.05);\nprintski(25000000.0);\n"),
        ]),
        ("booleans", &[rule("printing a boolean", "printski(#true);\nprintski(#false);\n")]),
        ("assignment", &[
            rule("an assignment", "teller := 3;\nprintski(teller);\n"),
            rule("an assignment replaces a value, of any type", "x := 3;\ny := x;\nx := #true;\nprintski(x);\nprintski(y);\n"),
            rule("an assignment of Wrong replaces a value", "x := 3;\nx := (1 + #true);\nprintski(x);\n"),
        ]),
        ("names", &[rule("capitals matter in names", "n := 1;\nN := 2;\nmaxSpeed := n;\nprintski(maxSpeed);\n")]),
        ("an unset name", &[rule("an unset name is Wrong", "printski(ghost);\nprintski(1);\n")]),
        ("`+`", &[rule("addition", "printski((2 + 3));\nprintski((2.5 + 0.25));\n")]),
        ("`-`", &[rule("subtraction", "printski((2 - 7));\nprintski((2.5 - 0.25));\nprintski((2 - -1));\n")]),
        ("`*`", &[rule("multiplication", "printski((2 * 3));\nprintski((2.5 * 0.5));\n")]),
        ("`/`", &[
            rule("dividing integers gives an integer", "printski((7 / 2));\nprintski((6 / 3));\n"),
            rule("dividing integers rounds down", "printski((-7 / 2));\nprintski((7 / -2));\nprintski((-7 / -2));\n"),
            rule("dividing decimals", "printski((7.0 / 2.0));\n"),
        ]),
        ("64-bit integers", &[
            rule("integers beyond 32 bits", "printski((4294967297 * 4194305));\nprintski((9007199254740993 / 1));\n"),
            rule("integers wrap at 64 bits", "printski((9223372036854775807 + 1));\nprintski((4294967296 * 4294967297));\n"),
        ]),
        ("an integer beside a decimal", &[
            rule("an integer beside a decimal in arithmetic", "printski((1 + 0.5));\nprintski((0.5 - 2));\nprintski((2 * 1.5));\nprintski((7 / 2.0));\n"),
            rule("an integer beside a decimal in a comparison", "printski((2 == 2.0));\nprintski((2 < 2.5));\nprintski((2.5 > 2));\n"),
            rule("a decimal that is whole stays a decimal", "printski((1.5 + 1.5));\nprintski((2 * 0.5));\nprintski((0 * 2.5));\n"),
        ]),
        ("brackets", &[
            rule("brackets inside brackets", "printski(((1 + 2) * (3 + (4 + 5))));\n"),
            rule("brackets round one value", "printski((5));\n"),
        ]),
        ("`<`", &[rule("`<`", "printski((2 < 10));\nprintski((2 < 2));\nprintski((2.5 < 1.5));\n")]),
        ("`>`", &[rule("`>`", "printski((2 > 10));\nprintski((2 > 2));\nprintski((2.5 > 1.5));\n")]),
        ("comparisons of other than small numbers", &[
            rule("comparing negative numbers", "printski((-2 < 1));\nprintski((-1.5 > -2.5));\nprintski((-2 == 2));\n"),
            rule("comparing numbers that are very close", "printski((9007199254740992 < 9007199254740993));\nprintski((16777216 == 16777217));\nprintski((0.00001 == 0.00002));\n"),
        ]),
        ("`==`", &[
            rule("`==` on numbers", "printski((2 == 2));\nprintski((2 == 3));\nprintski((2.5 == 2.5));\n"),
            rule("`==` on booleans", "printski((#false == #false));\nprintski((#true == #false));\n"),
        ]),
        ("`&&`", &[rule("`&&`", "printski((#true && #true));\nprintski((#true && #false));\nprintski((#false && #true));\n")]),
        ("`||`", &[rule("`||`", "printski((#false || #false));\nprintski((#true || #false));\nprintski((#false || #true));\nprintski((#true || #true));\n")]),
        ("`~`", &[rule("`~`", "printski(~ #true);\nprintski(~ #false);\nprintski(~ ~ #true);\n")]),
        ("a mix of types is Wrong", &[
            rule("a boolean in arithmetic is Wrong", "printski((1 + #true));\nprintski((#true * #true));\n"),
            rule("a boolean compared with a number is Wrong", "printski((1 == #true));\nprintski((#false < #true));\n"),
            rule("a number in `~`, `&&` or `||` is Wrong", "printski(~ 1);\nprintski((1 && #true));\nprintski((0 || 1));\n"),
            rule("`&&` and `||` look at both operands", "printski((#false && 1));\nprintski((#true || 1));\n"),
            rule("a Wrong operand gives Wrong", "printski((ghost + 1));\nprintski((ghost == ghost));\n"),
        ]),
        ("`ifski`", &[
            rule("`ifski` on `#true`", "ifski #true thenski { printski(1); } elski { printski(2); }\nprintski(3);\n"),
            rule("`ifski` on `#false`", "ifski #false thenski { printski(1); } elski { printski(2); }\nprintski(3);\n"),
            rule("an `ifski` in an `ifski`", "ifski #true thenski {\n  ifski #false thenski { printski(1); } elski { printski(2); }\n  printski(3);\n} elski { printski(4); }\n"),
            rule("what a block assigns stays", "ifski #true thenski { x := 1; } elski { x := 2; }\nprintski(x);\n"),
        ]),
        ("`whileski`", &[
            rule("a loop", "n := 0;\nwhileski (n < 3) doski { printski(n); n := (n + 1); }\nprintski(n);\n"),
            rule("a loop that runs no round", "whileski #false doski { printski(1); }\nprintski(2);\n"),
            rule("a loop in a loop", "i := 0;\nwhileski (i < 2) doski {\n  j := 0;\n  whileski (j < 2) doski { printski(j); j := (j + 1); }\n  i := (i + 1);\n}\n"),
        ]),
        ("a test that is no boolean", &[
            rule("`ifski` on no boolean runs neither block", "ifski 1 thenski { printski(1); } elski { printski(2); }\nifski 0 thenski { printski(3); } elski { printski(4); }\nprintski(5);\n"),
            rule("`whileski` stops only on False", "go := 0;\nwhileski go doski { printski(1); go := #false; }\nprintski(2);\n"),
        ]),
        ("long loops", &[rule("a loop of 5,000 rounds", "n := 0;\nwhileski (n < 5000) doski { n := (n + 1); }\nprintski(n);\n")]),
        ("comments", &[
            rule("a comment", "-- a note --\nprintski(1);\n"),
            rule("code between two comments", "-- one -- printski(1); -- two --\nprintski(2);\n"),
        ]),
        ("the robot", &[
            rule("`driveski` and `turnski` print nothing", "driveski -70;\nturnski leftski 70;\nturnski rightski 100;\ndriveski 0;\nprintski(1);\n"),
            rule("`ledski` prints nothing", "ledski (1 , 0 , 0 , 100);\nledski(2, 100, 0, 0);\nprintski(1);\n"),
            rule("steering by the distance", "ifski (#sensorski > 15) thenski { driveski 100; } elski { driveski 0; }\nprintski(1);\n"),
            rule("steering by the line", "ifski ~ #lightski leftski thenski { driveski 70; } elski { driveski 0; }\nprintski(1);\n"),
        ]),
        ("white space", &[
            rule("a keyword that touches a bracket, or starts a line", "n := 1;\nwhileski(n < 2)\ndoski{\n  ifski (n > 0)\n  thenski {\n    printski(n);\n  } elski {\n    printski(0);\n  }\n  n := (n + 1);\n}\n"),
            rule("a last line with no newline", "printski(12);"),
        ]),
    ],
};
