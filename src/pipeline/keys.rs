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
    let mut own = Table::new();
    for (key, value) in table.into_iter().flatten().filter(|(key, _)| keys.contains(key)) {
        // Errors from a parsed table have no position, so each key is tried alone.
        let alone = |value: Value| Table::from_iter([(key.clone(), value.clone())]).try_into::<T>().map(|_| value);
        let accepted = alone(value.clone()).or_else(|error| alone(respelled(value)).map_err(|_| error));
        let refusal =
            |error: toml::de::Error| format!("`{key} = {value}` {}: {}", place(name), reword(error.message()));
        own.insert(key.clone(), accepted.map_err(|error| Error::new(refusal(error)))?);
    }
    own.try_into().map_err(|error: toml::de::Error| Error::new(format!("[{name}]: {}", error.message())))
}

/// A number in quotes where only a number can stand, or a choice in capitals, can mean nothing else.
fn respelled(value: &Value) -> Value {
    match value {
        Value::String(text) => text.trim().parse().unwrap_or_else(|_| text.trim().to_lowercase().into()),
        Value::Array(items) => Value::Array(items.iter().map(respelled).collect()),
        _ => value.clone(),
    }
}

/// Puts serde's words for types into the user's.
fn reword(message: &str) -> String {
    let Some((_, expected)) = message.rsplit_once("expected ") else { return message.to_owned() };
    let expected = match expected {
        "f64" | "f32" => "a number",
        "usize" | "u64" | "u32" | "u16" | "u8" | "i64" | "i32" => "a whole number",
        "a boolean" => "true or false",
        "path string" => "a file name in quotes",
        "a sequence" => "a list such as [3, 4], or for `stages` a list of them",
        other => other,
    };
    format!("expected {expected}")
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
