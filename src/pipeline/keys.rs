//! Fills settings types from a pipeline file's tables, naming the key at fault.

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::error::{Error, Result, bail};

/// Each table's name and keys. The top level's name is empty.
pub struct Schema(pub Vec<(&'static str, Vec<String>)>);

pub fn keys_of<T: Default + Serialize>() -> Vec<String> {
    let defaults = serde_json::to_value(T::default()).expect("settings are plain values");
    defaults.as_object().into_iter().flatten().map(|(key, _)| key.clone()).collect()
}

/// The settings that the keys of `T` give in the named table. Other keys are left for other types.
pub fn read<T: Default + Serialize + DeserializeOwned>(file: &Table, name: &str) -> Result<T> {
    let table = if name.is_empty() { Some(file) } else { file.get(name).and_then(Value::as_table) };
    let keys = keys_of::<T>();
    let own: Table = table.into_iter().flatten().filter(|(key, _)| keys.contains(key)).map(clone_entry).collect();
    own.clone().try_into().map_err(|whole: toml::de::Error| {
        // Errors from a parsed table have no position, so each key is tried alone.
        let blame = |entry: (&String, &Value)| {
            let error = Table::from_iter([clone_entry(entry)]).try_into::<T>().err()?;
            Some(format!("`{} = {}` {}: {}", entry.0, entry.1, place(name), reword(error.message(), entry.1)))
        };
        Error::new(own.iter().find_map(blame).unwrap_or_else(|| format!("[{name}]: {}", whole.message())))
    })
}

fn clone_entry((key, value): (&String, &Value)) -> (String, Value) {
    (key.clone(), value.clone())
}

/// Puts serde's words for types into the user's.
fn reword(message: &str, value: &Value) -> String {
    let Some((_, expected)) = message.rsplit_once("expected ") else { return message.to_owned() };
    let quoted = if value.is_str() { ", without quotes" } else { "" };
    match expected {
        "f64" | "f32" => format!("expected a number{quoted}"),
        "usize" | "u64" | "u32" | "u16" | "u8" | "i64" | "i32" => format!("expected a whole number{quoted}"),
        "a boolean" => format!("expected true or false{quoted}"),
        "path string" => "expected a file name in quotes".to_owned(),
        _ => format!("expected {expected}"),
    }
}

fn place(table: &str) -> String {
    if table.is_empty() { "at the top of the file".to_owned() } else { format!("under [{table}]") }
}

impl Schema {
    /// Refuses the first unknown table or key, and suggests the nearest known one.
    pub fn check(&self, file: &Table) -> Result<()> {
        for (name, value) in file {
            let is_table = !name.is_empty() && self.0.iter().any(|(table, _)| table == name);
            match value {
                Value::Table(table) if is_table => table.keys().try_for_each(|key| self.check_key(name, key))?,
                _ if is_table => bail!("`{name}` must be a table: write [{name}] on a line of its own, above its keys"),
                Value::Table(_) => {
                    let tables: Vec<String> = self.0[1..].iter().map(|(table, _)| format!("[{table}]")).collect();
                    let hint = nearest(&format!("[{name}]"), &tables).map(|near| format!(" did you mean {near}?"));
                    bail!("unknown table [{name}];{} The tables are {}", hint.unwrap_or_default(), tables.join(", "));
                }
                _ => self.check_key("", name)?,
            }
        }
        Ok(())
    }

    fn check_key(&self, table: &str, key: &str) -> Result<()> {
        let here = self.0.iter().find(|(name, _)| *name == table).map_or(&[][..], |(_, keys)| keys);
        if here.iter().any(|known| known == key) {
            return Ok(());
        }
        let home = |key: &str| self.0.iter().find(|(_, keys)| keys.iter().any(|known| known == key));
        let everywhere: Vec<String> = self.0.iter().flat_map(|(_, keys)| keys).cloned().collect();
        let hint = match (home(key), nearest(key, here), nearest(key, &everywhere)) {
            (Some((other, _)), ..) => format!("; it belongs {}", place(other)),
            (_, Some(near), _) => format!("; did you mean `{near}`?"),
            (.., Some(near)) => format!("; did you mean `{near}` {}?", place(home(near).map_or("", |home| home.0))),
            _ => format!("; the keys there are {}", here.join(", ")),
        };
        bail!("unknown key `{key}` {}{hint}", place(table))
    }
}

fn nearest<'a>(word: &str, known: &'a [String]) -> Option<&'a str> {
    let word = word.to_lowercase().replace(['_', ' '], "-");
    let word = word.trim_start_matches('-');
    let scored = known.iter().map(|known| (strsim::jaro_winkler(word, known), known.as_str()));
    scored.filter(|(score, _)| *score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, known)| known)
}
