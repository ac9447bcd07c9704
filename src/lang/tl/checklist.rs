//! A program for each rule of TL that its course settles.

use crate::lang::checklist::{Checklist, rule};

#[rustfmt::skip]
pub(super) const CHECKLIST: Checklist = Checklist {
    vocabulary: &[
        "let", "if", "print", "input", ":", ",", "\"", "+", "-", "*", "/", "<", ">", "<=", ">=", "==", "!=",
    ],
    habits: &[
        ("items written `a , b`", |text| text.contains(" ,")),
        ("items written `a, b`", |text| text.replace(" ,", "").contains(',')),
        ("a tab", |text| text.contains('\t')),
        ("a blank line", |text| text.lines().any(|line| line.trim().is_empty())),
        ("a jump back", |text| text.contains("goto top")),
    ],
    topics: &[
        ("printing a string", &[rule("printing a string", "print \"Hello\"\n")]),
        ("the form of a number", &[
            rule("a whole number is printed with `.0`", "print 7\nprint 0\nprint 120\nprint 1234567\n"),
            rule("a number with a point", "print 1.5\nprint 10.25\nprint 2.50\nprint 0.1\nprint 1.05\n"),
            rule("all the digits of a number", "print 1 / 3\nprint 5 / 3\nprint 69.3 - 27.2\nprint 0.1 + 0.2\nprint 1.1 * 1.1\n"),
            rule("small numbers", "print 0.05\nprint 0.00001\n"),
            rule("large numbers", "print 25000000\nprint 16777217\nprint 100000000 * 200000000\n"),
        ]),
        ("`let`", &[
            rule("`let` gives a variable a value", "let x = 3\nprint x\n"),
            rule("`let` replaces a value", "let x = 3\nlet x = 4\nprint x\n"),
            rule("`let` copies the value that a variable has now", "let x = 1\nlet y = x\nlet x = 2\nprint y\n"),
            rule("`let` may read the variable that it sets", "let x = 1\nlet x = x + x\nprint x\n"),
            rule("`let` takes a new value in each round of a loop", "let n = 2\ntop: let m = n\nprint m\nlet n = n - 1\nif n goto top\n"),
        ]),
        ("a variable that is zero", &[rule("a variable that is zero has a value", "let x = 0\nlet y = x\nprint y\n")]),
        ("names", &[
            rule("names of several letters", "let x = 1\nlet xx = 2\nlet total = xx\nprint total\nprint x\n"),
            rule("names with digits", "let x1 = 1\nlet x2 = 2\nprint x1\n"),
            rule("capitals matter in names", "let n = 1\nlet N = 2\nlet miConv = n\nprint miConv\nprint N\n"),
            rule("names that other languages reserve", "let in = 2\nlet end = in\nprint end\n"),
            rule("long names that differ at the end", "let numberOfTheFirstRow = 1\nlet numberOfTheFirstRows = 2\nprint numberOfTheFirstRow\n"),
            rule("names made of a keyword's letters", "input n\ninput tip\nlet t = n\nlet tee = tip\nlet f = t\nif f goto got\ngot: print t\nprint tip\nprint tee\n").reading("1\n2\n"),
        ]),
        ("`+`", &[rule("addition", "let x = 2 + 3.5\nlet y = x + x\nprint y\n")]),
        ("`-`", &[
            rule("subtraction", "let x = 7 - 2\nprint x\n"),
            rule("a negative result", "let x = 2 - 7.5\nlet y = 1 - x\nprint x\nprint y\n"),
        ]),
        ("`*`", &[rule("multiplication", "let x = 3 * 2.5\nlet y = x * x\nprint y\n")]),
        ("negative operands", &[
            rule("arithmetic on negative numbers", "let x = 0 - 6\nlet y = 0 - 4\nprint x + y\nprint x - y\nprint x * y\nprint x / y\nprint 1 / y\n"),
        ]),
        ("`/`", &[
            rule("division", "let x = 12 / 4\nprint x\nlet y = 0 / x\nprint y\n"),
            rule("division keeps the fraction", "let x = 7 / 2\nprint x\nlet y = x / 0.5\nprint y\n"),
        ]),
        ("several items in a `print`", &[
            rule("items written `a, b`", "print 1, 2, 3\n"),
            rule("items written `a , b`", "print 1 , 2 , 3\n"),
            rule("strings and values in one `print`", "let x = 2\nprint \"a\", x, \"b\", \"c\" , x\n"),
            rule("zeros and repeats among the items", "let x = 0\nprint x, 1, 1, 0\n"),
            rule("a long line with many items", "print \"the first of the numbers is\", 1, \"and the second of them is\", 2, \"and then come\", 3, 4, 5, 6, 7, 8\n"),
        ]),
        ("an expression in a `print`", &[
            rule("an expression as an item", "let x = 2\nprint x + 1\n"),
            rule("expressions among other items", "let x = 2\nprint x + 1, x , x + x\n"),
        ]),
        ("spaces in a string", &[
            rule("spaces inside a string", "print \"enter some more numbers\"\n"),
            rule("a space at the edge of a string", "print \"total \", 1\nprint \" total\"\n"),
        ]),
        ("a colon in a string", &[
            rule("a colon inside a string", "print \"a:b\"\n"),
            rule("a colon at the end of a word in a string", "print \"total:\"\nprint \"note: done\"\n"),
            rule("a colon in a string after a label", "top: print \"a: b\"\ntotal: print \"total: 1\"\n"),
        ]),
        ("`=` in a string", &[rule("`=` inside a string", "print \"x =\"\nprint \"a=b\"\n")]),
        ("an apostrophe in a string", &[rule("apostrophes in a string", "print \"that's all\"\nprint \"'a'\"\n")]),
        ("a string that looks like code", &[
            rule("a string that spells a variable or a number", "let x = 1\nprint \"x\"\nprint \"12\"\n"),
            rule("operators inside a string", "print \"1 + 2\"\nprint \"(a < b)?\"\n"),
            rule("keywords inside a string", "print \"if you let me goto it\"\nprint \"print the input\"\nprint \"let = x=1\"\n"),
        ]),
        ("jumps", &[
            rule("a jump forward", "if 1 goto end\nprint \"wrong\"\nend: print \"right\"\nprint \"after\"\n"),
            rule("no jump on zero", "if 0 goto end\nprint \"right\"\nend: print \"end\"\nprint \"after\"\n"),
            rule("a jump back", "let n = 3\ntop: print n\nlet n = n - 1\nif n > 0 goto top\nprint \"done\"\n"),
            rule("several jumps to one label", "let n = 0\ntop: let n = n + 1\nif n goto on\nif 1 goto on\non: print n\nif 2 - n goto top\n"),
            rule("a loop in a loop", "let x = 2\nrows: let y = 2\ncells: print x * y\nlet y = y - 1\nif y > 0 goto cells\nlet x = x - 1\nif x > 0 goto rows\nprint \"done\"\n"),
        ]),
        ("any number as a condition", &[
            rule("a variable as a condition", "let x = 1\nif x goto a\nprint \"wrong\"\na: let x = 0\nif x goto b\nprint \"right\"\nb: print \"end\"\n"),
            rule("a number above 1 is true", "if 2 goto end\nprint \"wrong\"\nend: print \"end\"\n"),
            rule("a fraction is true", "if 0.5 goto end\nprint \"wrong\"\nend: print \"end\"\n"),
            rule("a tiny number is true", "if 0.000000000001 goto end\nprint \"wrong\"\nend: print \"end\"\n"),
            rule("a negative number is true", "let x = 0 - 1\nif x goto end\nprint \"wrong\"\nend: print \"end\"\n"),
            rule("arithmetic as a condition", "if 2 - 2 goto end\nprint \"right\"\nif 3 - 2 goto end\nprint \"wrong\"\nend: print \"end\"\n"),
        ]),
        ("`<`", &[rule("`<`", "if 2 < 10 goto a\nprint \"not less\"\na: if 2 < 2 goto b\nprint \"equal\"\nb: if 2.5 < 2 goto c\nprint \"greater\"\nc: print \"end\"\n")]),
        ("`>`", &[rule("`>`", "if 2 > 10 goto a\nprint \"less\"\na: if 2 > 2 goto b\nprint \"equal\"\nb: if 2.5 > 2 goto c\nprint \"not greater\"\nc: print \"end\"\n")]),
        ("`<=`", &[rule("`<=`", "if 2 <= 10 goto a\nprint \"not less\"\na: if 2 <= 2 goto b\nprint \"not equal\"\nb: if 2.5 <= 2 goto c\nprint \"greater\"\nc: print \"end\"\n")]),
        ("`>=`", &[rule("`>=`", "if 2 >= 10 goto a\nprint \"less\"\na: if 2 >= 2 goto b\nprint \"not equal\"\nb: if 2.5 >= 2 goto c\nprint \"not greater\"\nc: print \"end\"\n")]),
        ("`==`", &[rule("`==`", "if 2 == 10 goto a\nprint \"less\"\na: if 2 == 2.0 goto b\nprint \"not equal\"\nb: if 2.00001 == 2 goto c\nprint \"greater\"\nc: print \"end\"\n")]),
        ("`!=`", &[rule("`!=`", "if 2 != 10 goto a\nprint \"not less\"\na: if 2 != 2.0 goto b\nprint \"equal\"\nb: if 2.00001 != 2 goto c\nprint \"not greater\"\nc: print \"end\"\n")]),
        ("comparisons of other than small whole numbers", &[
            rule("comparing negative numbers", "let x = 0 - 2\nlet y = 0 - 1\nlet c = x < y\nprint c + 5\nlet c = x > y\nprint c + 5\nlet c = y <= x\nprint c + 5\nlet c = x >= y\nprint c + 5\nlet c = x == 2\nprint c + 5\nlet c = y != 1\nprint c + 5\n"),
            rule("comparing numbers that are very close", "let x = 0.000000000001\nlet c = 0 < x\nprint c + 5\nlet c = x > 0\nprint c + 5\nlet c = x <= 0\nprint c + 5\nlet c = 0 >= x\nprint c + 5\nlet c = x == 0\nprint c + 5\nlet c = x != 0\nprint c + 5\n"),
        ]),
        ("the value of a comparison", &[
            rule("a comparison kept in a variable", "let yes = 1 < 2\nlet no = 1 > 2\nif no goto end\nprint \"right\"\nif yes goto end\nprint \"wrong\"\nend: print \"end\"\n"),
            rule("a comparison is 1 or 0 in arithmetic", "let yes = 1 < 2\nlet no = 1 > 2\nprint yes + 5\nprint no + 5\n"),
            rule("an operator with `=` in a `let`", "let a = 2 == 2\nlet b = 1 <= 2\nlet c = 1 >= 2\nlet d = 1 != 2\nprint a + 5\nprint b + 5\nprint c + 5\nprint d + 5\n"),
        ]),
        ("a label on the first line", &[
            rule("a label on the first line", "top: print \"first\"\nprint \"second\"\n"),
            rule("a jump to the first line", "top: input x\nprint x\nif x > 0 goto top\nprint \"done\"\n").reading("1\n0\n"),
        ]),
        ("the last line", &[
            rule("a jump to the last line", "if 1 goto end\nprint \"wrong\"\nend: print \"last\"\n"),
            rule("a jump from the last line", "let n = 2\ntop: print n\nlet n = n - 1\nif n > 0 goto top\n"),
        ]),
        ("a label on each kind of statement", &[
            rule("a label on a `let`", "if 1 goto a\nprint \"wrong\"\na: let x = 2\nprint x\n"),
            rule("a label on an `if`", "if 1 goto a\nprint \"wrong\"\na: if 1 goto b\nprint \"wrong too\"\nb: print \"end\"\n"),
            rule("a label on an `input`", "if 1 goto a\nprint \"wrong\"\na: input x\nprint x\n").reading("4\n"),
        ]),
        ("the names of labels", &[
            rule("labels with digits", "if 1 goto l1\nl10: print \"wrong\"\nl1: print \"right\"\nl12: print \"end\"\n"),
            rule("capitals matter in labels", "if 1 goto Top\ntop: print \"wrong\"\nTop: print \"right\"\nTOP: print \"end\"\n"),
            rule("long labels that differ at the end", "if 1 goto endOfTheLoopB\nendOfTheLoopA: print \"wrong\"\nendOfTheLoopB: print \"right\"\nendOfTheLoopC: print \"end\"\n"),
        ]),
        ("a label and a variable of one name", &[
            rule("a label and a variable may share a name", "let x = 7\nif 1 goto x\nprint \"wrong\"\nx: print x\nn: let n = x\nprint n\n"),
            rule("a label is no variable", "top: print \"before\"\nlet x = top\nprint \"after\"\n"),
            rule("a variable is no label", "let x = 3\nif 1 goto x\nprint \"wrong\"\nprint \"wrong too\"\n"),
        ]),
        ("long loops", &[
            rule("a loop of 3,000 rounds", "let n = 0\ntop: let n = n + 1\nif n < 3000 goto top\nprint n\n"),
            rule("a loop of 30,000 rounds", "let n = 0\ntop: let n = n + 1\nif n < 30000 goto top\nprint n\n"),
        ]),
        ("`input`", &[
            rule("`input` reads a number", "input x\nprint x\n").reading("42\n"),
            rule("each `input` reads the next line", "input x\ninput y\nprint y\ninput y\nprint y\nprint x\n").reading("1\n2\n3\n4\n"),
            rule("zero as input", "input x\nprint x\n").reading("0\n"),
        ]),
        ("negative or fractional input", &[
            rule("negative input", "input x\nprint x\n").reading("-3\n"),
            rule("fractional input", "input x\nprint x\ninput x\nprint x\n").reading("2.75\n123456.25\n"),
            rule("negative fractional input", "input x\nprint x\n").reading("-0.5\n"),
        ]),
        ("indentation", &[
            rule("lines indented with a tab", "\tlet x = 1\ntop:\tprint x\n\tprint \"end\"\n"),
            rule("lines indented with spaces", "     let x = 1\ntop: print x\n  print \"end\"\n"),
            rule("an indented label", "if 1 goto a\nprint \"wrong\"\n  a: if 1 goto b\nprint \"wrong too\"\n\tb: print \"end\"\n"),
        ]),
        ("blanks between words", &[
            rule("several spaces between words", "let  x   =  1  +  2\nif  x  goto   a\na:   print  x  ,  \"end\"\n"),
            rule("tabs between words", "let\tx\t=\t1\t+\t2\nif\tx\tgoto\ta\na: print\tx,\t\"end\"\n"),
        ]),
        ("blanks at the end of a line", &[
            rule("blanks at the end of a line", "input x \nlet y = x\t\nif y goto a  \na: print y \nprint \"end\" \n").reading("1\n"),
        ]),
        ("blank lines", &[
            rule("blank lines", "\nprint \"a\"\n\n\nprint \"b\"\n\n"),
            rule("a line of only blanks", "print \"a\"\n \t\nprint \"b\"\n"),
            rule("jumps among blank lines", "\n\nif 1 goto a\n\nprint \"wrong\"\n\na: print \"right\"\nprint \"end\"\n"),
            rule("blank lines count in a run-time error", "\nlet x = 1\n\nprint y\n"),
            rule("blank lines count in an illegal goto", "\nlet x = 1\n\nif x goto nowhere\n"),
            rule("blank lines count in failed input", "\nlet x = 1\n\ninput x\n"),
            rule("blank lines count in a syntax error", "\nlet x = 1\n\nprnt x\n"),
        ]),
        ("a line number of two digits", &[
            rule("a syntax error on line 12", "let a = 1\nlet b = 2\nlet c = 3\nlet d = 4\nlet e = 5\nlet f = 6\nlet g = 7\nlet h = 8\nlet i = 9\nlet j = 10\nlet k = 11\nprnt k\n"),
        ]),
        ("the line of an error in a loop", &[
            rule("an error in a later round of a loop", "let n = 3\ntop: let n = n - 1\nif n goto on\nprint y\non: if n goto top\n"),
        ]),
        ("no newline at the end", &[
            rule("a last line with no newline", "print \"a\"\nprint 12"),
        ]),
        ("the message `Undefined variable`", &[
            rule("an undefined variable in a `print`", "print \"before\"\nprint y\nprint \"after\"\n"),
            rule("an undefined variable in a `let`, though nothing uses it", "let x = y\nprint \"after\"\n"),
            rule("an undefined variable in an `if`", "if y goto end\nend: print \"after\"\n"),
            rule("an undefined left operand", "let x = 1\nlet x = total + x\nprint x\n"),
            rule("an undefined right operand", "let x = 1\nlet x = 0 * total\nprint x\n"),
            rule("an undefined variable after a jump", "if 1 goto end\nlet y = 1\nend: print y\n"),
            rule("an undefined variable is named as it is spelt", "print myTotal2\n"),
        ]),
        ("errors that are never reached", &[
            rule("an undefined variable that is never reached", "if 1 goto end\nprint y\nend: print \"end\"\n"),
            rule("an unknown label is no error until the jump is taken", "if 0 goto nowhere\nprint \"end\"\n"),
        ]),
        ("the message `Illegal goto`", &[
            rule("a jump to an unknown label", "print \"before\"\nif 1 goto nowhere\nprint \"after\"\n"),
            rule("an unknown label is named as it is spelt", "if 1 goto myLoop2\n"),
        ]),
        ("the message for failed input", &[
            rule("missing input", "print \"before\"\ninput x\ninput y\nprint \"after\"\n").reading("1\n"),
            rule("input that is no number", "print \"before\"\ninput x\nprint \"after\"\n").reading("abc\n"),
        ]),
        ("a misspelt keyword", &[
            rule("a misspelt keyword", "prnt 1\n"),
            rule("a keyword with a letter too many", "let x = 1\nprints x\n"),
            rule("a misspelt `goto`", "top: let x = 1\nif x < 0 got top\n"),
            rule("an assignment with no `let`", "x = 1\n"),
            rule("a `goto` with no `if`", "goto end\nend: print 1\n"),
        ]),
        ("a syntax error stops the whole program", &[
            rule("nothing runs before a syntax error", "print \"before\"\nprnt 1\nprint \"after\"\n"),
            rule("a syntax error that is never reached", "if 1 goto end\nbad: prnt 1\nend: print \"end\"\n"),
        ]),
        ("an unknown operator", &[
            rule("an unknown operator in a `let`", "let x = 1\nlet y = x ^ 2\n"),
            rule("an unknown operator in an `if`", "top: let x = 1\nif x = 2 goto top\n"),
            rule("an unknown operator in a `print`", "let x = 1\nprint x % 2\n"),
        ]),
        ("a missing `=`", &[
            rule("a `let` with no `=`", "let x 1\n"),
            rule("a `let` with something else for its `=`", "let x + 1\n"),
        ]),
        ("a missing `goto`", &[rule("an `if` with no `goto`", "top: let x = 1\nif x < 0 top\n")]),
        ("a missing operand", &[
            rule("a `let` with no value", "let x =\n"),
            rule("a missing operand in a `let`", "let x = 1 +\n"),
            rule("a missing operand in a `print`", "print 1 *\n"),
            rule("a missing operand in an `if`", "top: let x = 1\nif x < goto top\n"),
            rule("an `input` with no variable", "input\n").reading("1\n"),
        ]),
        ("a second operator", &[
            rule("a second operator in a `let`", "let x = 1 + 2 + 3\n"),
            rule("a second operator in a `print`", "print 1 + 2 * 3\n"),
            rule("a second operator in an `if`", "top: let x = 1\nif x + 1 < 0 goto top\n"),
        ]),
        ("a word too many", &[
            rule("a word too many in a `let`", "let x = 1 2\n"),
            rule("a word too many in a `print`", "print 1 2\n"),
            rule("a word too many in an `input`", "input x y\n").reading("1\n2\n"),
            rule("a word too many in an `if`", "top: let x = 0\nif x goto top now\n"),
        ]),
    ],
};
