//! A well-formed TL program as C++, line for line.

use std::collections::BTreeSet;

pub fn translate(source: &str) -> String {
    let (mut body, mut names) = (String::new(), BTreeSet::new());
    for line in source.lines() {
        let mut line = line.trim();
        if let Some((label, rest)) = line.split_once(':').filter(|pair| !pair.0.contains(' ')) {
            body += &format!("at_{label}:;\n");
            line = rest.trim();
        }
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        let mut expression = |text| translate_expression(text, &mut body);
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
                    false => format!("write_number({});", expression(item)),
                });
                calls.collect::<Vec<_>>().join(" write_text(\" \"); ") + " write_text(\"\\n\");"
            }
            _ => continue,
        };
        body += &(statement + "\n");
    }
    let variables =
        names.iter().map(|name| format!("float var_{name} = 0; bool has_{name} = false;\n"));
    let variables: String = variables.collect();
    format!("{}\nint main() {{\n{variables}{body}flush();\n}}\n", include_str!("prelude.hpp"))
}

/// Appends to `body` a test that each variable has a value.
fn translate_expression(text: &str, body: &mut String) -> String {
    let word = |word: &str| {
        if let Ok(number) = word.parse::<f32>() {
            return format!("{number:?}f");
        } else if !word.starts_with(char::is_alphabetic) {
            return word.into();
        }
        *body += &format!("if (!has_{word}) fail(); ");
        format!("var_{word}")
    };
    text.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
}
