//! A well-formed TL program as C++, line for line.

use std::collections::BTreeSet;

pub fn translate(source: &str, is_f64: bool) -> String {
    let (mut body, mut names) = (String::new(), BTreeSet::new());
    for line in source.lines() {
        let mut line = line.trim();
        if let Some((label, rest)) = line.split_once(':').filter(|pair| !pair.0.contains(' ')) {
            body += &format!("at_{label}:;\n");
            line = rest.trim();
        }
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        let mut expression = |text| translate_expression(text, is_f64, &mut body);
        let statement = match keyword {
            "let" | "input" => {
                let assignment = rest.split_once(" = ");
                let (name, value) = assignment
                    .map_or((rest, "read_number()".into()), |(name, value)| {
                        (name, expression(value))
                    });
                names.insert(name);
                format!("var_{name} = {value}; has_{name} = true;")
            }
            "if" => {
                let (test, label) = rest.rsplit_once(" goto ").expect("an if has a goto");
                format!("if (({}) != 0) goto at_{label};", expression(test))
            }
            "print" => {
                let mut in_string = false;
                let items = rest.split(|letter| {
                    in_string ^= letter == '"';
                    letter == ',' && !in_string
                });
                let calls = items.map(str::trim).map(|item| match item.starts_with('"') {
                    true => format!("write_text({item});"),
                    false => format!("write_number(real({}));", expression(item)),
                });
                calls.collect::<Vec<_>>().join(" write_text(\" \"); ") + " write_text(\"\\n\");"
            }
            _ => continue,
        };
        body += &(statement + "\n");
    }
    let variables =
        names.iter().map(|name| format!("real var_{name} = 0; bool has_{name} = false;\n"));
    let variables: String = variables.collect();
    let (real, prelude) = (if is_f64 { "double" } else { "float" }, include_str!("prelude.hpp"));
    format!("#define REAL {real}\n{prelude}\nint main() {{\n{variables}{body}flush();\n}}\n")
}

/// Appends to `body` a test that each variable has a value.
fn translate_expression(text: &str, is_f64: bool, body: &mut String) -> String {
    let word = |word: &str| {
        if !word.starts_with(char::is_alphabetic) {
            return match (word.parse::<f64>(), word.parse::<f32>()) {
                (Ok(number), _) if is_f64 => format!("{number:?}"),
                (_, Ok(number)) => format!("{number:?}f"),
                _ => word.into(),
            };
        }
        *body += &format!("if (!has_{word}) fail(); ");
        format!("var_{word}")
    };
    text.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
}
