//! A program for each rule of the stack machine.

use crate::lang::checklist::{Checklist, rule};

#[rustfmt::skip]
pub(super) const CHECKLIST: Checklist = Checklist {
    vocabulary: &[
        "Push", "Tru", "Fals", "Add", "Sub", "Mult", "Le", "Equ", "And", "Neg", "Fetch", "Store", "Noop",
        "Branch", "Loop", "-",
    ],
    habits: &[],
    topics: &[
        ("`Push`", &[
            rule("`Push`", "[Push 10]\n"),
            rule("a negative number", "[Push (-20)]\n"),
        ]),
        ("the order of the stack", &[rule("the stack is printed top first", "[Push 1, Push 2, Push 3]\n")]),
        ("booleans", &[rule("`Tru`", "[Tru]\n"), rule("`Fals`", "[Fals]\n")]),
        ("`Add`", &[rule("`Add`", "[Push 2, Push 5, Add]\n")]),
        ("`Sub`", &[rule("`Sub` takes the second from the top", "[Push 2, Push 7, Sub]\n")]),
        ("`Mult`", &[rule("`Mult`", "[Push 3, Push 5, Mult]\n")]),
        ("negative operands", &[
            rule("arithmetic on negative numbers", "[Push (-2), Push (-5), Add, Push (-2), Push (-5), Sub, Push (-2), Push 5, Mult]\n"),
            rule("comparing negative numbers", "[Push 1, Push (-2), Le, Push (-2), Push (-1), Le, Push 2, Push (-2), Equ]\n"),
        ]),
        ("large integers", &[
            rule("a number beyond 64 bits", "[Push 36893488147419103233]\n"),
            rule("a sum beyond 64 bits", "[Push 9223372036854775807, Push 2, Add]\n"),
            rule("comparing numbers beyond 64 bits", "[Push 36893488147419103232, Push 36893488147419103233, Le, Push 36893488147419103232, Push 36893488147419103233, Equ]\n"),
        ]),
        ("`Le`", &[
            rule("`Le` asks whether the top is at most the second", "[Push 10, Push 2, Le]\n"),
            rule("`Le` on a greater top", "[Push 2, Push 10, Le]\n"),
            rule("`Le` on equal numbers", "[Push 2, Push 2, Le]\n"),
        ]),
        ("`Equ`", &[
            rule("`Equ` on integers", "[Push 2, Push 2, Equ, Push 2, Push 3, Equ, Push 3, Push 2, Equ]\n"),
            rule("`Equ` on booleans", "[Fals, Fals, Equ, Tru, Fals, Equ, Tru, Tru, Equ]\n"),
        ]),
        ("`And`", &[rule("`And`", "[Tru, Tru, And, Tru, Fals, And, Fals, Tru, And, Fals, Fals, And]\n")]),
        ("`Neg`", &[rule("`Neg`", "[Tru, Neg, Fals, Neg]\n")]),
        ("`Noop`", &[rule("`Noop`", "[Push 1, Noop, Push 2]\n")]),
        ("`Store`", &[
            rule("`Store` pops into a variable", "[Push 1, Push 2, Store \"x\"]\n"),
            rule("`Store` replaces a value", "[Push 1, Store \"x\", Push 2, Store \"x\"]\n"),
            rule("a variable may hold a boolean", "[Push 1, Store \"var\", Fals, Store \"var\"]\n"),
            rule("two variables may hold one value", "[Push 1, Store \"x\", Push 1, Store \"xx\", Push 2, Store \"y\", Fetch \"x\"]\n"),
        ]),
        ("the order of the state", &[
            rule("the state is sorted by name", "[Push 1, Store \"var\", Push 3, Store \"a\", Push 2, Store \"someVar\"]\n"),
        ]),
        ("`Fetch`", &[rule("`Fetch` leaves the variable as it is", "[Push 0, Store \"x\", Fetch \"x\", Fetch \"x\"]\n")]),
        ("`Branch`", &[
            rule("`Branch` on `Tru`", "[Tru, Branch [Push 1] [Push 2]]\n"),
            rule("`Branch` on `Fals`", "[Fals, Branch [Push 1] [Push 2]]\n"),
            rule("the code after a `Branch` runs", "[Tru, Branch [Push 1] [Push 2], Fals, Branch [Push 3] [Push 4], Push 5]\n"),
            rule("a branch sees the stack under the condition", "[Push 1, Push 2, Tru, Branch [Add] []]\n"),
            rule("empty and nested branches", "[Tru, Branch [Fals, Branch [Push 1] [], Push 2] [Push 3]]\n"),
        ]),
        ("`Loop`", &[
            rule("a loop of three rounds", "[Fals, Tru, Tru, Tru, Loop [] [Noop]]\n"),
            rule("a loop that runs no round", "[Push 1, Loop [Fals] [Push 2]]\n"),
            rule("the code after a `Loop` runs", "[Fals, Tru, Loop [] [], Push 1]\n"),
            rule("a loop may deepen the stack", "[Push 1, Store \"i\", Loop [Push 3, Fetch \"i\", Le] [Fetch \"i\", Fetch \"i\", Push 1, Add, Store \"i\"]]\n"),
            rule("what the test of a loop does stays done", "[Push 0, Store \"i\", Loop [Fetch \"i\", Push 1, Add, Store \"i\", Push 3, Fetch \"i\", Le] [Noop]]\n"),
            rule("a loop in a loop", "[Fals, Fals, Tru, Tru, Fals, Tru, Loop [] [Loop [] [Noop]], Push 1]\n"),
        ]),
        ("long loops", &[
            rule("a loop of 5,000 rounds", "[Push 1, Store \"i\", Loop [Push 5000, Fetch \"i\", Le] [Fetch \"i\", Push 1, Add, Store \"i\"]]\n"),
        ]),
        ("a boolean where an integer belongs", &[
            rule("`Add` on a boolean", "[Push 1, Tru, Add]\n"),
            rule("`Sub` on a boolean", "[Tru, Push 1, Sub]\n"),
            rule("`Mult` on booleans", "[Tru, Tru, Mult]\n"),
            rule("`Le` on booleans", "[Tru, Fals, Le]\n"),
            rule("`Equ` on a boolean and an integer", "[Push 1, Tru, Equ]\n"),
            rule("`Add` with a boolean under the top", "[Tru, Push 1, Add]\n"),
            rule("`Equ` with a boolean under the top", "[Tru, Push 1, Equ]\n"),
        ]),
        ("an integer where a boolean belongs", &[
            rule("`And` on integers", "[Push 1, Push 2, And]\n"),
            rule("`And` on `Fals` and an integer", "[Push 1, Fals, And]\n"),
            rule("`And` on an integer and `Fals`", "[Fals, Push 1, And]\n"),
            rule("`Neg` on an integer", "[Push 1, Neg]\n"),
            rule("`Branch` on an integer", "[Push 1, Branch [Noop] [Noop]]\n"),
            rule("`Loop` on an integer", "[Loop [Push 0] [Noop]]\n"),
        ]),
        ("a short stack", &[
            rule("`Add` on one value", "[Push 1, Add]\n"),
            rule("`Sub` on one value", "[Push 1, Sub]\n"),
            rule("`Mult` on one value", "[Push 1, Mult]\n"),
            rule("`Le` on one value", "[Push 1, Le]\n"),
            rule("`And` on one value", "[Fals, And]\n"),
            rule("`Equ` on one value", "[Push 1, Equ]\n"),
            rule("`Neg` on an empty stack", "[Neg]\n"),
            rule("`Store` on an empty stack", "[Store \"x\"]\n"),
            rule("`Branch` on an empty stack", "[Branch [Noop] [Noop]]\n"),
            rule("`Loop` on an empty stack", "[Loop [Noop] [Noop]]\n"),
        ]),
        ("an unset variable", &[
            rule("`Fetch` of an unset variable", "[Fetch \"x\"]\n"),
            rule("an unset variable whose value is not needed", "[Fetch \"x\", Store \"y\", Push 1, Store \"y\"]\n"),
        ]),
        ("errors that are never reached", &[rule("an error that is never reached", "[Tru, Branch [Push 1] [Add, Fetch \"x\"]]\n")]),
    ],
};
