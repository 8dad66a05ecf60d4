//! Python's names for the settings in errors and warnings.

/// `` `q_frequency` ``, `ppw=6` or `top="free"`.
pub fn keyword(name: &str, value: Option<&str>) -> String {
    let name = name.replace('-', "_");
    match value {
        None if name == "check" => "`Solver.check`".into(),
        None => format!("`{name}`"),
        Some("true") => format!("{name}=True"),
        Some(value) if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        Some(value) => format!("{name}=\"{}\"", value.trim_matches('"')),
    }
}

/// Turns the flags in a message of the command line into keywords. `is_value` says whether a word that follows a flag
/// belongs to it.
pub fn without_flags(message: &str, is_value: impl Fn(&str, &str) -> bool) -> String {
    let word = |text: &str, also: &str| {
        let end = text.find(|letter: char| !letter.is_alphanumeric() && !also.contains(letter));
        text[..end.unwrap_or(text.len())].trim_end_matches(['.', ':']).len()
    };
    let (mut worded, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once("--") {
        worded += before;
        // A path may hold dashes too.
        if !worded.ends_with([' ', '(']) && !worded.is_empty() || !after.starts_with(char::is_alphabetic) {
            worded += "--";
            rest = after;
            continue;
        }
        let (name, after) = after.split_at(word(after, "-"));
        let next = after.strip_prefix(' ').map(|next| next.split_at(word(next, "-/^.:")));
        let value = next.filter(|(value, _)| is_value(name, value));
        worded += &keyword(name, value.map(|(value, _)| value));
        rest = value.map_or(after, |(_, rest)| rest);
    }
    worded + rest
}
