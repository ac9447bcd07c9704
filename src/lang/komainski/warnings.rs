//! Things that parse but are surely mistakes. A Wrong value is reported where it arises.

use super::comments;
use super::hints::constant_like;
use super::syntax::{Action, Expression, Operator, Term, Tree};
use super::types::{Origin, Type, Types, Typing};
use crate::source::{Diagnostic, Diagnostics, nearest, quote};

/// Those on comments come first, as they may explain the others.
pub(super) fn warnings(tree: &Tree) -> Diagnostics {
    let (typing, is_reported) = (Typing::of(tree), vec![false; tree.names.len()]);
    let mut review = Review { tree, typing, is_reported, warnings: Diagnostics::default() };
    for &comment in &tree.doubtful_comments {
        review.warnings.add(|| comments::warning(comment));
    }
    for statement in &tree.statements {
        for &expression in statement.action.expressions() {
            expression.nodes().for_each(|node| review.node(node));
            review.use_of(expression, &statement.action);
        }
    }
    review.warnings
}

struct Review<'a> {
    tree: &'a Tree<'a>,
    typing: Typing,
    /// For each name.
    is_reported: Vec<bool>,
    warnings: Diagnostics,
}

impl Review<'_> {
    fn node(&mut self, node: usize) {
        let (nodes, types) = (&self.tree.nodes, &self.typing.nodes);
        let warning = |title| Diagnostic::warning(nodes[node].span, title);
        match nodes[node].term {
            Term::Binary { operator: Operator::Divide, left, .. }
                if matches!(nodes[node - 1].term, Term::Integer(0))
                    && types[left].only() == Some(Type::Integer) =>
            {
                let hint = "it stops the program";
                self.warnings.add(|| warning("an integer is divided by zero").hint(hint));
            }
            _ if !types[node].is_wrong() => {}
            Term::Name(slot) => self.wrong_name(node, slot),
            Term::Not if !types[node - 1].is_wrong() => self.warnings.add(|| {
                let hint = format!("`~` takes a boolean, not {}", describe(types[node - 1]));
                warning("this is always Wrong").hint(hint)
            }),
            Term::Binary { operator, left, .. }
                if !types[left].is_wrong() && !types[node - 1].is_wrong() =>
            {
                let takes = match operator {
                    Operator::And | Operator::Or => "two booleans",
                    Operator::Equal => "two numbers or two booleans",
                    _ => "two numbers",
                };
                self.warnings.add(|| {
                    let [left, right] = [types[left], types[node - 1]].map(describe);
                    let operator = operator.spelling();
                    warning("this is always Wrong")
                        .hint(format!("`{operator}` takes {takes}, not {left} and {right}"))
                });
            }
            _ => {}
        }
    }

    fn wrong_name(&mut self, node: usize, slot: usize) {
        let (tree, typing) = (self.tree, &self.typing);
        let is_set = |slot: usize| typing.names[slot] != Types::default();
        let origin = typing.origins[node];
        let is_cause =
            matches!(origin, Origin::Unset | Origin::AnyAssignment { may_be_unset: true });
        if !is_cause || std::mem::replace(&mut self.is_reported[slot], true) {
            return;
        }
        self.warnings.add(|| {
            let name = tree.names[slot];
            let (what, hint) = if !is_set(slot) {
                let set = (0..tree.names.len()).filter(|&it| is_set(it)).map(|it| tree.names[it]);
                let hint = match nearest(name, set).or_else(|| constant_like(name)) {
                    Some(meant) => format!("did you mean {}?", quote(meant)),
                    None => "its value is Wrong".into(),
                };
                ("is never set", hint)
            } else if origin == Origin::Unset {
                ("is read before it is set", "its value here is Wrong".into())
            } else {
                ("is always Wrong", "give it a first value before this".into())
            };
            Diagnostic::warning(tree.nodes[node].span, format!("{} {what}", quote(name))).hint(hint)
        });
    }

    /// Warns if the statement needs a type that the expression never has.
    fn use_of(&mut self, expression: Expression, action: &Action) {
        let (wanted, keyword, effect) = match action {
            Action::If { .. } => (Type::Boolean, "ifski", "runs neither block"),
            Action::While { .. } => (Type::Boolean, "whileski", "never stops"),
            Action::Command(command, _) => (Type::Integer, command.keyword(), "does nothing"),
            _ => return,
        };
        let types = self.typing.nodes[expression.root];
        if !types.has(wanted) && !types.is_wrong() {
            let span = self.tree.nodes[expression.root].span;
            self.warnings.add(|| {
                let [wanted, found] = [wanted.into(), types].map(describe);
                Diagnostic::warning(span, format!("this `{keyword}` {effect}"))
                    .hint(format!("it takes {wanted}, not {found}"))
            });
        }
    }
}

fn describe(types: Types) -> &'static str {
    match types.without(Type::Wrong).iter().collect::<Vec<_>>()[..] {
        [Type::Integer] => "an integer",
        [Type::Decimal] => "a decimal",
        [Type::Boolean] => "a boolean",
        [Type::Integer, Type::Decimal] => "a number",
        _ => "a number or a boolean",
    }
}
