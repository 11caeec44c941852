//! Overrides of single keys, as the command line's `--set` gives them.

use super::key;
use crate::{InputError, Result};
use toml::{Table, Value};

/// Keys of which a table takes only one, by the top-level table that they are found under.
const ALTERNATIVES: [(&str, &[&str]); 5] = [
    ("time", &["end", "steps", "steady"]),
    ("time", &["dt", "cfl"]),
    ("mesh", &["file", "box"]),
    ("output", &["every", "steps"]),
    ("scalar", &["diffusivity", "conductivity"]),
];

#[derive(Clone, Debug)]
pub struct Setting {
    /// As the user gave it, for messages.
    pub text: String,
    path: Vec<String>,
    value: Value,
}

impl Setting {
    /// `value` is TOML, or else a bare string.
    pub fn new(key: &str, value: &str) -> Result<Self> {
        let text = format!("{key}={value}");
        let Some(path) = split(key) else {
            let error = InputError::new(format!("the override `{text}` does not start with a key"));
            return Err(error.help("write it like `mesh.order=9`; a list is set as a whole").into());
        };
        let value = value.trim();
        Ok(Self { text, path, value: value.parse().unwrap_or_else(|_| Value::from(value)) })
    }

    pub fn key(&self) -> String {
        self.path.iter().fold(String::new(), |parent, name| key::child(&parent, name))
    }

    pub fn apply(&self, root: &mut Table) {
        self.insert(root, &self.path);
    }

    fn insert(&self, table: &mut Table, path: &[String]) {
        let [name, rest @ ..] = path else { return };
        // `steady = false` chooses nothing, so it leaves the other ways to stop.
        if self.value != Value::Boolean(false) {
            for (_, group) in
                ALTERNATIVES.iter().filter(|(top, group)| *top == self.path[0] && group.contains(&&**name))
            {
                table.retain(|other, _| other == name || !group.contains(&other));
            }
        }
        let slot = table.entry(name).or_insert(Value::Boolean(false));
        match slot {
            _ if rest.is_empty() => *slot = self.value.clone(),
            Value::Table(inner) => self.insert(inner, rest),
            _ => {
                let mut inner = Table::new();
                self.insert(&mut inner, rest);
                *slot = inner.into();
            }
        }
    }
}

/// The parts of a dotted key. A shell strips quotes, so only a name with a dot in it needs them.
fn split(key: &str) -> Option<Vec<String>> {
    const MAX_PARTS: usize = 16;
    let mut parts = vec![String::new()];
    let mut quote = None;
    for character in key.chars() {
        match (quote, character) {
            (None, '.') => parts.push(String::new()),
            (None, '[' | ']') => return None,
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => parts.last_mut()?.push(character),
        }
    }
    let parts: Vec<_> = parts.iter().map(|part| part.trim().to_owned()).collect();
    (quote.is_none() && parts.len() <= MAX_PARTS && !parts.contains(&String::new())).then_some(parts)
}
