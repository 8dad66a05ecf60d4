//! How a front end names settings in errors and warnings.

/// Writes a setting's name, given in kebab case, with a value if there is one: as `--ppw 6`, say, or `ppw=6`.
pub type Spelling = fn(name: &str, value: Option<&str>) -> String;

/// The spelling of Rust callers: `` `q_frequency` `` and `` `ppw` = 6 ``.
pub fn keyword(name: &str, value: Option<&str>) -> String {
    format!("`{}`{}", name.replace('-', "_"), value.map(|value| format!(" = {value}")).unwrap_or_default())
}
