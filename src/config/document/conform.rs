//! Holds a TOML document against the config's JSON Schema.
//!
//! Serde alone cannot say what is wrong inside a value that has several forms. The schema can, and it is also what
//! editors and the reference show, so the three agree on every key and limit.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use toml::{Table, Value};

use super::schema::{self, alternatives, bounds, describe, describe_bounds, resolve};
use crate::config::values::quantity;
use crate::config::values::spelling::{nearest, similarity};
use crate::display::{brief, name_of, named};
use crate::formats::{Axis, ByteOrder, Convention, Units};
use crate::model::Parameter;
use crate::wave::Stencil;

/// What is wrong, and at which dotted key.
pub(in crate::config) struct Fault {
    pub key: String,
    pub cause: String,
}

/// How a document is checked.
#[derive(Clone, Copy)]
pub(in crate::config) struct Check<'a> {
    /// Whether a missing key is a fault, which it is not while a config is still being put together.
    pub complete: bool,
    /// Put in front of every relative path.
    pub folder: &'a Path,
}

impl Check<'_> {
    /// `document` with whole numbers as integers where those are due, quantities in SI units, and names in their proper letter case.
    pub fn conform(self, document: &Table) -> Result<Table, Fault> {
        self.table(document, schema::root(), "", false)
    }

    fn value(self, value: &Value, schema: &Json, key: &str, infinite: bool) -> Result<Value, Fault> {
        let fault = |cause| Fault { key: key.to_owned(), cause };
        if let Some(name) = value.as_str().and_then(|text| unalias(text, schema)) {
            return Ok(name.into());
        }
        if let Some(number) = value.as_str().and_then(|text| quantity::in_si(key, text)) {
            return self.value(&number.map_err(fault)?.into(), schema, key, infinite);
        }
        let form = choose(value, schema).map_err(fault)?;
        let infinite = infinite || schema["x-infinite"] == true;
        match value {
            Value::Table(table) => {
                self.table(table, form, key, infinite || form["x-infinite"] == true).map(Value::Table)
            }
            Value::Array(items) => {
                check_length(items.len(), form).map_err(fault)?;
                let item = |(index, item)| self.value(item, &form["items"], &format!("{key}.{index}"), infinite);
                items.iter().enumerate().map(item).collect::<Result<_, _>>().map(Value::Array)
            }
            Value::Integer(n) => check_number(*n as f64, [schema, form], false).map(|()| value.clone()).map_err(fault),
            Value::Float(x) => {
                check_number(*x, [schema, form], infinite).map_err(fault)?;
                Ok(if form["type"] == "integer" { Value::Integer(*x as i64) } else { value.clone() })
            }
            Value::String(path) if form["format"] == "path" => match self.folder.join(path).to_str() {
                _ if path.trim().is_empty() => Err(fault("the path is empty".into())),
                Some(path) => Ok(path.into()),
                None => Err(fault(format!("the name of the folder {:?} is not valid Unicode", self.folder))),
            },
            Value::String(text) => Ok(spelled(text, form).unwrap_or(text).into()),
            _ => Ok(value.clone()),
        }
    }

    fn table(self, table: &Table, schema: &Json, key: &str, infinite: bool) -> Result<Table, Fault> {
        let child = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
        let mut conformed = Table::new();
        for (written, value) in table {
            let name = schema::proper_name(schema, written);
            if name != written && table.contains_key(name) {
                let cause = format!("it is another name for {}; keep one of them", child(name));
                return Err(Fault { key: child(written), cause });
            }
            let Some(property) = schema["properties"].get(name) else {
                return Err(Fault { key: child(name), cause: unknown_key(name, schema) });
            };
            conformed.insert(name.to_owned(), self.value(value, property, &child(name), infinite)?);
        }
        match schema::required(schema).find(|name| self.complete && !conformed.contains_key(*name)) {
            Some(name) => Err(Fault { key: child(name), cause: "this key is missing".into() }),
            None => Ok(conformed),
        }
    }
}

/// Each path in a value that conforms, with its dotted key.
pub(in crate::config) fn paths<'a>(value: &'a Value, schema: &Json, key: &str) -> Vec<(String, &'a str)> {
    let Ok(form) = choose(value, schema) else { return Vec::new() };
    match value {
        Value::Table(table) => table
            .iter()
            .flat_map(|(name, value)| paths(value, &form["properties"][name], &format!("{key}.{name}")))
            .collect(),
        Value::Array(items) => items.iter().flat_map(|item| paths(item, &form["items"], key)).collect(),
        Value::String(path) if form["format"] == "path" => vec![(key.to_owned(), path)],
        _ => Vec::new(),
    }
}

/// The form of `schema` that `value` is meant to be: the one of its type that shares the most keys with it.
fn choose<'a>(value: &Value, schema: &'a Json) -> Result<&'a Json, String> {
    let forms = alternatives(schema);
    let fitting = forms.iter().copied().filter(|form| fits(value, form));
    if let Some(form) = fitting.rev().max_by_key(|form| likeness(value, form)) {
        return Ok(form);
    }
    let names: Vec<&str> = forms.iter().flat_map(|form| schema::names(form)).collect();
    Err(match (value.as_str(), value.as_str().and_then(|text| nearest(text, names.iter().copied()))) {
        (Some(text), Some(name)) if text.parse::<f64>().is_err() => {
            format!("unknown value {text:?}; the nearest is {name:?} (the choices: {})", names.join(", "))
        }
        _ => format!("expected {}, not {}", describe(resolve(schema)).replace('`', ""), quote(value)),
    })
}

fn fits(value: &Value, form: &Json) -> bool {
    match (value, form["type"].as_str().unwrap_or_default()) {
        (Value::String(text), "string") => schema::names(form).next().is_none() || spelled(text, form).is_some(),
        (Value::Float(x), "integer") => x.fract() == 0.0,
        (Value::Integer(_), "integer") | (Value::Integer(_) | Value::Float(_), "number") => true,
        (Value::Boolean(_), "boolean") | (Value::Array(_), "array") | (Value::Table(_), "object") => true,
        _ => false,
    }
}

/// A key that matches counts for more than any that merely comes close.
fn likeness(value: &Value, form: &Json) -> usize {
    let score = |name: &String| {
        let best = schema::keys(form).map(|(known, _)| similarity(name, known)).fold(0.0, f64::max);
        if best == 1.0 { 1000 } else { (100.0 * best) as usize }
    };
    value.as_table().map_or(0, |table| table.keys().map(score).sum())
}

/// The proper name of a choice that has other spellings, which serde knows and a schema leaves out.
fn unalias(text: &str, schema: &Json) -> Option<String> {
    fn proper<T: Serialize + DeserializeOwned>(text: &str) -> Option<String> {
        named::<T>(text).ok().map(name_of)
    }
    match schema::definition(schema)? {
        "Axis" => proper::<Axis>(text),
        "ByteOrder" => proper::<ByteOrder>(text),
        "Convention" => proper::<Convention>(&text.replace(' ', "")),
        "Parameter" => proper::<Parameter>(text),
        "Stencil" => proper::<Stencil>(text),
        "Units" => proper::<Units>(text),
        _ => None,
    }
}

/// The name in `form` that `text` spells, in any letter case and with `_` for `-`.
fn spelled<'a>(text: &str, form: &'a Json) -> Option<&'a str> {
    let plain = |text: &str| text.trim().to_lowercase().replace('_', "-");
    schema::names(form).find(|name| plain(name) == plain(text))
}

fn check_number(x: f64, schemas: [&Json; 2], infinite: bool) -> Result<(), String> {
    if x.is_nan() || (x.is_infinite() && !infinite) {
        return Err(format!("expected a finite number, not {x}"));
    }
    let outside = |schema: &&Json| {
        let [low, high] = bounds(schema);
        low.is_some_and(|low| x < low) || high.is_some_and(|high| x > high)
    };
    match schemas.into_iter().find(outside) {
        Some(schema) => Err(format!("must be {}, not {}", describe_bounds(schema), brief(x))),
        None => Ok(()),
    }
}

fn check_length(length: usize, form: &Json) -> Result<(), String> {
    match ["minItems", "maxItems"].map(|limit| form[limit].as_u64().map(|n| n as usize)) {
        [Some(least), Some(most)] if least == most && length != least => {
            Err(format!("expected {least} entries, not {length}"))
        }
        [Some(1), _] if length == 0 => Err("the list is empty".into()),
        [Some(least), _] if length < least => Err(format!("expected at least {least} entries, not {length}")),
        [_, Some(most)] if length > most => Err(format!("expected at most {most} entries, not {length}")),
        _ => Ok(()),
    }
}

fn unknown_key(name: &str, schema: &Json) -> String {
    let known: Vec<&str> = schema::keys(schema).map(|(known, _)| known).collect();
    let near = nearest(name, known.iter().copied()).unwrap_or_default();
    let mut sections = schema::keys(schema::root());
    match sections.find(|(_, section)| resolve(section)["properties"].get(name).is_some()) {
        Some((section, _)) => format!("unknown key; the nearest is `{near}`, and `{name}` belongs in [{section}]"),
        None if known.len() <= 12 => {
            format!("unknown key; the nearest is `{near}` (the choices: {})", known.join(", "))
        }
        None => format!("unknown key; the nearest is `{near}`"),
    }
}

fn quote(value: &Value) -> String {
    match value {
        Value::Array(_) => "a list".into(),
        Value::Table(_) => "a table".into(),
        Value::String(text) => format!("the text {text:?}"),
        other => other.to_string(),
    }
}
