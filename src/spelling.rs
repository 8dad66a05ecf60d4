//! The program's names for the settings in the libraries' errors and warnings.

/// `--ppw`, or `--ppw 6`.
pub fn flag(name: &str, value: Option<&str>) -> String {
    format!("--{name}{}", value.map(|value| format!(" {value}")).unwrap_or_default())
}

/// For settings that only a pipeline file has: `` `dt` ``, or `` `dt = 0.004` ``.
pub fn key(name: &str, value: Option<&str>) -> String {
    format!("`{name}{}`", value.map(|value| format!(" = {value}")).unwrap_or_default())
}
