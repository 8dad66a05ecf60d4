//! Parses TOML as people paste and type it.

use toml::Table;

use crate::error::{Error, Result};

/// Valid TOML is taken as it stands. Only text that fails is tidied and tried again.
pub fn parse(text: &str) -> Result<Table> {
    text.parse().or_else(|_| {
        let tidied = text.lines().map(tidy).collect::<Vec<_>>().join("\n");
        tidied.parse().map_err(|error| explain(&tidied, &error))
    })
}

/// Undoes what web pages and word processors do to a line: code fences, odd spaces and curly quotes.
/// What stands between quotes is left alone.
fn tidy(line: &str) -> String {
    if line.trim_start().starts_with("```") {
        return String::new();
    }
    let mut closers: Option<(&[char], char)> = None;
    let plain = |letter: char| match closers {
        Some((ends, quote)) if ends.contains(&letter) => {
            closers = None;
            quote
        }
        Some(_) => letter,
        None => {
            closers = match letter {
                '"' => Some((&['"'], '"')),
                '\'' => Some((&['\''], '\'')),
                '“' | '”' | '„' => Some((&['“', '”', '"'], '"')),
                '‘' | '’' => Some((&['’', '\''], '\'')),
                _ => None,
            };
            let is_space = letter.is_whitespace() || letter == '\u{200b}';
            closers.map_or(if is_space { ' ' } else { letter }, |(_, quote)| quote)
        }
    };
    line.chars().map(plain).collect()
}

fn explain(text: &str, error: &toml::de::Error) -> Error {
    let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
    let index = before.matches('\n').count();
    let line: String = text.lines().nth(index).unwrap_or_default().trim().chars().take(120).collect();
    let decimal_comma = |window: &[u8]| matches!(window, [b'0'..=b'9', b',', b'0'..=b'9']);
    let fix = if line.contains('\\') {
        "; write paths with /"
    } else if line.as_bytes().windows(3).any(decimal_comma) && !line.contains('[') {
        "; write decimals with a point, and lists in [ ]"
    } else {
        ""
    };
    let line = line.replace(char::is_control, " ");
    Error::new(format!("line {}, `{line}`, is not valid TOML: {}{fix}", index + 1, error.message()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn pasted_text_keeps_what_is_inside_its_quotes() {
        let table = super::parse("```toml\n\u{a0}a\u{a0}=\u{a0}“it’s”\nb = \"x\u{a0}“y”\" # it's\n```").unwrap();
        assert_eq!((table["a"].as_str(), table["b"].as_str()), (Some("it’s"), Some("x\u{a0}“y”")));
    }
}
