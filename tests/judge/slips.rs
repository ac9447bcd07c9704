//! Every planted slip is found, by the checklist and by `tlc fuzz`.

use crate::support::Folder;
use crate::{PYTHON, student};

/// `rule` must be among those that fail. The find must be short, and keep to what is settled.
fn is_found(language: &str, slip: &str, rule: &str) {
    let (folder, faulty, right) = (Folder::empty(), student(slip), student("strict"));
    let run = |words: &[&str], against: &str| {
        folder.tlc(&[words, &PYTHON, &["--lang", language, "--against", against]].concat())
    };
    run(&["test"], &faulty).expect(1).prints(&format!("FAIL  {rule}: "));

    // A slip may make a loop endless.
    let ran =
        run(&["fuzz", "--seed", "1", "--timeout", "3", "--max-output", "1"], &faulty).expect(1);
    let suffix = language.replace("tl", "txt").replace("komainski", "ski");
    let program = folder.read(&format!("fuzz-1.{suffix}"));
    assert!(program.len() < 200, "{}", ran.stdout);
    run(&["test", "."], &right).expect(0);
    run(&["test", ".", "--timeout", "3", "--max-output", "1"], &faulty).expect(1);
}

macro_rules! planted {
    ($module:ident, $language:literal: $($slip:ident: $rule:literal,)*) => {
        mod $module {
            $(#[test]
            fn $slip() {
                super::is_found($language, &stringify!($slip).replace('_', "-"), $rule);
            })*
        }
    };
}

planted! { tl, "tl":
    any_operator: "an unknown operator in a `let`",
    apostrophes_stripped: "apostrophes in a string",
    bare_goto: "a `goto` with no `if`",
    blank_lines_in_jumps: "jumps among blank lines",
    blank_lines_in_messages: "blank lines count in a syntax error",
    colon_in_string: "a colon inside a string",
    comma_needs_space_before: "items written `a, b`",
    equals_unchecked: "a `let` with something else for its `=`",
    first_line_is_no_label: "a jump to the first line",
    floor_division: "division keeps the fraction",
    goto_unchecked: "a misspelt `goto`",
    keyword_by_prefix: "a keyword with a letter too many",
    label_checked_early: "an unknown label is no error until the jump is taken",
    label_replaced: "a colon in a string after a label",
    last_character_cut: "a last line with no newline",
    lazy: "an undefined variable in a `let`, though nothing uses it",
    lower_case: "capitals matter in names",
    missing_operand_ignored: "a missing operand in a `let`",
    nearly_equal: "comparing numbers that are very close",
    negative_is_false: "a negative number is true",
    no_blanks_at_the_end: "blanks at the end of a line",
    no_digits_in_names: "names with digits",
    no_full_stop: "an undefined variable in a `print`",
    no_negative_input: "negative input",
    no_space_before_comma: "items written `a , b`",
    no_spaces_at_the_start: "lines indented with spaces",
    no_unequal: "`!=`",
    one_table: "a label and a variable may share a name",
    only_one_is_true: "a number above 1 is true",
    recursion: "a loop of 3,000 rounds",
    runs_before_syntax_error: "nothing runs before a syntax error",
    second_operator_ignored: "a second operator in a `let`",
    short_labels: "long labels that differ at the end",
    signs_not_compared: "comparing negative numbers",
    strict_at_least: "`>=`",
    strict_at_most: "`<=`",
    tabs_only_at_the_start: "tabs between words",
    whole_input: "fractional input",
    whole_numbers_bare: "a whole number is printed with `.0`",
    word_after_input_ignored: "a word too many in an `input`",
    zero_is_unset: "a variable that is zero has a value",
}

planted! { while_, "while":
    and_above_equals: "`=` binds tighter than `and`",
    body_needs_brackets: "a body without brackets is one statement",
    condition_needs_brackets: "a loop's condition without brackets",
    else_takes_the_rest: "an `else` without brackets is one statement",
    flat_arithmetic: "`*` binds tighter than `+`",
    groups_right: "`-` groups to the left",
    machine_words: "a product beyond 64 bits",
    minus_joins_a_number: "no blanks in arithmetic",
    not_takes_all: "`not` binds tighter than `and`",
    recursion: "a loop of 5,000 rounds",
    unset_is_zero: "an unset variable is a run-time error",
    unsorted: "the state is sorted by name",
}

planted! { stack, "stack":
    branch_drops_the_rest: "the code after a `Branch` runs",
    equ_mixes_types: "`Equ` on a boolean and an integer",
    integers_as_conditions: "`Branch` on an integer",
    lower_case_booleans: "`Tru`",
    stack_upside_down: "the stack is printed top first",
    strict_at_most: "`Le` on equal numbers",
    swapped_sub: "`Sub` takes the second from the top",
}

planted! { komainski, "komainski":
    booleans_not_compared: "`==` on booleans",
    else_on_wrong: "`ifski` on no boolean runs neither block",
    greedy_comments: "code between two comments",
    loop_needs_true: "`whileski` stops only on False",
    no_wrapping: "integers wrap at 64 bits",
    short_circuit: "`&&` and `||` look at both operands",
    truncating_division: "dividing integers rounds down",
    unset_is_zero: "an unset name is Wrong",
    zero_after_the_point: "a zero after the point",
}

#[test]
fn a_seed_repeats_its_find_and_overwrites_nothing() {
    let (folder, faulty) = (Folder::empty(), student("no-unequal"));
    let options = ["fuzz", "--seed", "1", "--save-in", "finds", "--against", &faulty];
    for name in ["fuzz-1.txt", "fuzz-1-2.txt"] {
        folder.tlc(&[&options[..], &PYTHON].concat()).expect(1).prints("tlc compare").prints(name);
    }
    assert_eq!(folder.read("finds/fuzz-1.txt"), folder.read("finds/fuzz-1-2.txt"));
}

#[test]
#[cfg(unix)]
fn the_command_that_is_shown_repeats_the_difference() {
    let (folder, faulty) = (Folder::empty(), student("whole-input"));
    let ran = folder.tlc(&["fuzz", "--seed", "1", "--dialect", "python", "--against", &faulty]);
    let words = shlex::split(ran.expect(1).stdout.lines().last().unwrap()).unwrap();
    folder.tlc(&words[1..].iter().map(String::as_str).collect::<Vec<_>>()).expect(1);
}
