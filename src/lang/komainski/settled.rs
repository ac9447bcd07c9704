//! Whether a program keeps to what any interpreter can be held to.

use super::interpret;
use super::parse::parse;
use super::syntax::{Action, Operator, Term, Tree};
use crate::lang::has_usual_digits;

/// The program must be one that ends.
pub(super) fn is_settled(text: &str) -> bool {
    let Ok(tree) = parse(text) else { return false };
    let output = interpret::in_memory(&tree, u64::MAX).map(|outcome| outcome.stdout);
    let output = String::from_utf8(output.unwrap_or_default()).unwrap_or_default();
    let divides_safely = |place: usize| match tree.nodes[place].term {
        Term::Binary { operator: Operator::Divide, .. } => match tree.nodes[place - 1].term {
            Term::Integer(divisor) => divisor != 0 && divisor != -1,
            Term::Decimal(divisor) => divisor != 0.0,
            _ => false,
        },
        _ => true,
    };
    let has_empty_block = tree.statements.windows(2).any(|pair| {
        matches!(pair[0].action, Action::If { .. } | Action::Else { .. } | Action::While { .. })
            && matches!(
                pair[1].action,
                Action::Else { .. } | Action::EndIf | Action::EndWhile { .. }
            )
    });
    !tree.statements.is_empty()
        && !has_empty_block
        && tree.names.iter().all(|name| name.bytes().all(|it| it.is_ascii_alphabetic()))
        && (0..tree.nodes.len()).all(divides_safely)
        && !["Infinity", "NaN", "-0.0\n"].iter().any(|it| output.contains(it))
        && output.lines().filter_map(|line| line.strip_prefix("Decimal ")).all(has_usual_digits)
        && senses_only_to_steer(&tree)
}

/// Another interpreter has another robot, so what a sensor reads must change nothing that is printed.
fn senses_only_to_steer(tree: &Tree) -> bool {
    tree.statements.iter().enumerate().all(|(place, statement)| {
        let mut nodes = statement.action.expressions().iter().flat_map(|it| it.nodes());
        let senses = nodes.any(|it| matches!(tree.nodes[it].term, Term::Sensor | Term::Light(_)));
        match statement.action {
            Action::If { end, .. } if senses => tree.statements[place..end].iter().all(|inner| {
                !matches!(
                    inner.action,
                    Action::Assign(..) | Action::Print(_) | Action::While { .. }
                )
            }),
            _ => !senses,
        }
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn what_is_open_is_refused() {
        #[rustfmt::skip]
        let open = [
            "", "x := ;", "i0 := 1;", "a_b := 1;", "x := (1 / 0);", "x := (1.0 / y);",
            "printski(#sensorski);", "whileski #false doski { }",
            "ifski #lightski leftski thenski { x := 1; } elski { driveski 0; }",
        ];
        for text in open {
            assert!(!super::is_settled(text), "{text}");
        }
    }
}
