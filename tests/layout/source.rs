//! The paths that a Rust file names.

use std::collections::BTreeMap;

/// A path's segments.
pub type Words = Vec<String>;

#[derive(Default)]
pub struct Source {
    /// What each `use` brings into scope, and from where.
    pub names: BTreeMap<String, Words>,
    /// What the code and its private imports name. A re-export alone is no use of an item.
    pub paths: Vec<Words>,
}

impl Source {
    /// Unit tests, which end a file, may use anything.
    pub fn parse(text: &str) -> Self {
        let tokens = tokens(text.split("#[cfg(test)]\nmod ").next().unwrap());
        let (mut source, mut at) = (Self::default(), 0);
        while at < tokens.len() {
            let before = tokens[..at].last().copied();
            if tokens[at] == "use" {
                at += 1;
                for (name, path) in tree(&tokens, &mut at, Words::new()) {
                    source.paths.extend((!matches!(before, Some("pub" | ")"))).then(|| path.clone()));
                    source.names.insert(name, path);
                }
            } else if tokens[at].starts_with(is_word) && !matches!(before, Some("." | "mod" | "::")) {
                source.paths.extend(tree(&tokens, &mut at, Words::new()).into_iter().map(|(_, path)| path));
            } else {
                at += 1;
            }
        }
        source
    }
}

/// Reads `a::{b, c::d as e}` as each name with its whole path.
fn tree(tokens: &[&str], at: &mut usize, mut path: Words) -> Vec<(String, Words)> {
    let token = tokens[*at];
    *at += 1;
    if token == "{" {
        let mut leaves = Vec::new();
        while tokens[*at] != "}" {
            leaves.extend(tree(tokens, at, path.clone()));
            *at += usize::from(tokens[*at] == ",");
        }
        *at += 1;
        return leaves;
    }
    if token != "self" || path.is_empty() {
        path.push(token.into());
    }
    match tokens[*at..] {
        _ if token == "::" => tree(tokens, at, path),
        ["::", ..] => {
            *at += 1;
            tree(tokens, at, path)
        }
        ["as", name, "," | "}" | ";", ..] => {
            *at += 2;
            vec![(name.into(), path)]
        }
        _ => vec![(path[path.len() - 1].clone(), path)],
    }
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Words and punctuation, without comments and strings.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let (length, is_code) = if text.starts_with("//") {
            (text.find('\n').unwrap_or(text.len()), false)
        } else if text.starts_with("r#\"") {
            (text.find("\"#").unwrap() + 2, false)
        } else if let Some(quote) = ["'\"'", "'\\\"'"].into_iter().find(|quote| text.starts_with(quote)) {
            (quote.len(), false)
        } else if first == '"' {
            let mut escaped = true;
            let closes = |letter| {
                let plain = !escaped;
                escaped = plain && letter == '\\';
                plain && letter == '"'
            };
            (text.find(closes).unwrap() + 1, false)
        } else if is_word(first) {
            (text.find(|letter| !is_word(letter)).unwrap_or(text.len()), true)
        } else if text.starts_with("::") || text.starts_with("..") {
            (2, true)
        } else {
            (first.len_utf8(), !first.is_whitespace())
        };
        tokens.extend(is_code.then(|| &text[..length]));
        text = &text[length..];
    }
    tokens
}
