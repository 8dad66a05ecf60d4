//! Fills the stages' own settings types from keyword arguments, naming the keyword at fault.

use numerics::{NodeSettings, SolveSettings, WeightSettings};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::error::{Error, Result};

pyo3::import_exception!(besselwave._options, KeywordError);

/// Keywords that the Python half takes itself, which a misspelt one may have meant.
const COMMON: [&str; 2] = ["threads", "progress"];

/// The keywords that no settings have taken yet.
pub struct Keywords<'py> {
    left: Bound<'py, PyDict>,
    known: Vec<String>,
}

impl<'py> Keywords<'py> {
    pub fn new(given: &Bound<'py, PyDict>) -> Result<Self> {
        Ok(Self { left: given.copy()?, known: COMMON.map(String::from).into() })
    }

    /// Takes the keywords that are keys of `T`. One that is `None` keeps its default.
    pub fn take<T: Default + Serialize + DeserializeOwned>(&mut self) -> Result<T> {
        let (defaults, mut own) = (serde_json::to_value(T::default()).unwrap_or_default(), Table::new());
        for key in defaults.as_object().into_iter().flat_map(|keys| keys.keys()) {
            let name = key.replace('-', "_");
            if let Some(given) = self.left.get_item(&name)? {
                self.left.del_item(&name)?;
                if !given.is_none() {
                    let refusal = |reason: &str| Error::value(format!("{name}={given:?}: {}", reword(reason)));
                    let value = plain(&given).ok_or_else(|| refusal("give a number, a string or a list"))?;
                    alone::<T>(key, value.clone()).map_err(|error| refusal(error.message()))?;
                    own.insert(key.clone(), value);
                }
            }
            self.known.push(name);
        }
        own.try_into().map_err(|error: toml::de::Error| Error::value(error.message().into()))
    }

    /// Refuses the first keyword that is left.
    pub fn finish(mut self) -> Result<()> {
        let Some((name, _)) = self.left.iter().next() else { return Ok(()) };
        let name = name.to_string();
        self.known.sort();
        let scored = self.known.iter().map(|known| (strsim::jaro_winkler(&name.to_lowercase(), known), known));
        let hint = match scored.filter(|(score, _)| *score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, near)) => format!("did you mean `{near}`?"),
            None => format!("the options are {}", self.known.join(", ")),
        };
        Err(KeywordError::new_err(format!("unknown keyword `{name}`; {hint}")).into())
    }
}

/// The settings with one key given.
pub fn alone<T: DeserializeOwned>(key: &str, value: Value) -> std::result::Result<T, toml::de::Error> {
    Table::from_iter([(key.to_owned(), value)]).try_into()
}

/// The Python half has made builtin values of numpy's, and bounded the depth of lists.
fn plain(value: &Bound<PyAny>) -> Option<Value> {
    if value.is_instance_of::<PyBool>() {
        value.extract().ok().map(Value::Boolean)
    } else if value.is_instance_of::<PyInt>() {
        value.extract().ok().map(Value::Integer)
    } else if value.is_instance_of::<PyFloat>() {
        value.extract().ok().map(Value::Float)
    } else if value.is_instance_of::<PyString>() {
        value.extract().ok().map(Value::String)
    } else {
        value.cast::<PyList>().ok()?.iter().map(|item| plain(&item)).collect::<Option<_>>().map(Value::Array)
    }
}

/// Puts serde's words for types into a Python user's.
fn reword(reason: &str) -> String {
    let Some((_, expected)) = reason.rsplit_once("expected ") else { return reason.to_owned() };
    let expected = match expected {
        "f64" => "a number",
        "usize" => "a whole number, 0 or more",
        "i32" => "a whole number",
        "a boolean" => "True or False",
        "a sequence" => "a list",
        "string only" | "string or table" => "a string",
        other => other,
    };
    format!("give {}", expected.replace('`', "\""))
}

/// The options of `nodes`, `weights` and `solve`.
pub struct Stages {
    pub nodes: NodeSettings,
    pub weights: WeightSettings,
    pub solve: SolveSettings,
}

impl Stages {
    /// Takes them from the last of the keywords.
    pub fn last_of(mut keywords: Keywords) -> Result<Self> {
        let stages = Self { nodes: keywords.take()?, weights: keywords.take()?, solve: keywords.take()? };
        keywords.finish()?;
        stages.nodes.validate()?;
        stages.weights.validate()?;
        stages.solve.validate()?;
        Ok(stages)
    }
}
