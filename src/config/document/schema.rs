//! The JSON Schema of the config, and how to read one of its nodes.

use std::sync::LazyLock;

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::{RecursiveTransform, Transform};
use serde_json::Value as Json;

use crate::config::sections::raw::Raw;
use crate::config::values::quantity;
use crate::display::brief;

pub(in crate::config) fn root() -> &'static Json {
    static ROOT: LazyLock<Json> = LazyLock::new(|| {
        let settings = SchemaSettings::draft2020_12().with_transform(RecursiveTransform(fit_to_toml));
        settings.into_generator().into_root_schema_for::<Raw>().to_value()
    });
    &ROOT
}

/// The same, with a number also as a quantity with its unit.
pub(in crate::config) fn for_editors() -> Json {
    let mut schema = Schema::try_from(root().clone()).expect("it was made from one");
    let take_quantities = |schema: &mut Schema| {
        if schema.get("type").is_some_and(|kind| kind == "number") {
            schema.insert("type".into(), ["number", "string"].into());
            schema.insert("pattern".into(), quantity::PATTERN.into());
        }
    };
    RecursiveTransform(take_quantities).transform(&mut schema);
    RecursiveTransform(take_aliases).transform(&mut schema);
    schema.to_value()
}

/// Lets a table have each key under its other name.
fn take_aliases(schema: &mut Schema) {
    let alias = |(name, key): (&str, &Json)| Some((name.to_owned(), key["x-alias"].as_str()?.to_owned(), key.clone()));
    for (name, alias, mut key) in keys(schema.as_value()).filter_map(alias).collect::<Vec<_>>() {
        let is_required = required(schema.as_value()).any(|other| other == name);
        let Some(table) = schema.as_object_mut() else { return };
        key.as_object_mut().into_iter().for_each(|key| key.retain(|word, _| word != "x-alias"));
        table["properties"][&alias] = key;
        if is_required {
            table["required"].as_array_mut().into_iter().for_each(|names| names.retain(|other| *other != name));
            table.insert("oneOf".into(), serde_json::json!([{ "required": [name] }, { "required": [alias] }]));
        }
    }
}

/// The key of the table `form` that is also called `name`, or else `name`.
pub(in crate::config) fn proper_name<'a>(form: &'a Json, name: &'a str) -> &'a str {
    keys(form).find(|(_, key)| key["x-alias"] == name).map_or(name, |(proper, _)| proper)
}

/// A dotted key with the proper name of each of its parts.
pub(in crate::config) fn proper_key(key: &str) -> String {
    let mut form = root();
    let parts = key.split('.').map(|part| {
        let name = proper_name(form, part);
        form = resolve(if name.parse::<usize>().is_ok() { &form["items"] } else { &form["properties"][name] });
        name
    });
    parts.collect::<Vec<_>>().join(".")
}

/// TOML has no null, and no table of ours takes unknown keys.
fn fit_to_toml(schema: &mut Schema) {
    let Some(node) = schema.as_object_mut() else { return };
    if let Some(Json::Array(types)) = node.get("type") {
        node["type"] = types[0].clone();
    }
    if let Some(Json::Array(forms)) = node.get_mut("anyOf") {
        forms.retain(|form| form["type"] != "null");
    }
    if node.contains_key("properties") {
        node.insert("additionalProperties".into(), false.into());
    }
    if let Some(Json::String(description)) = node.get_mut("description") {
        *description = description.replace('\n', " ");
    }
    node.retain(|key, value| !value.is_null() && (key != "format" || value == "path"));
}

/// The definition that `schema` merely stands for, if it does.
pub(in crate::config) fn definition(schema: &Json) -> Option<&str> {
    match schema["anyOf"].as_array().map(Vec::as_slice) {
        Some([only]) => definition(only),
        _ => schema["$ref"].as_str()?.strip_prefix("#/$defs/"),
    }
}

pub(in crate::config) fn resolve(schema: &Json) -> &Json {
    definition(schema).map_or(schema, |name| resolve(&root()["$defs"][name]))
}

/// The plain forms that a value may take.
pub(in crate::config) fn alternatives(schema: &Json) -> Vec<&Json> {
    let schema = resolve(schema);
    match schema["anyOf"].as_array().or(schema["oneOf"].as_array()) {
        Some(forms) => forms.iter().flat_map(alternatives).collect(),
        None => vec![schema],
    }
}

pub(in crate::config) fn keys(form: &Json) -> impl Iterator<Item = (&str, &Json)> {
    form["properties"].as_object().into_iter().flatten().map(|(name, schema)| (name.as_str(), schema))
}

pub(in crate::config) fn required(form: &Json) -> impl Iterator<Item = &str> {
    form["required"].as_array().into_iter().flatten().filter_map(Json::as_str)
}

/// The strings that `form` is confined to.
pub(in crate::config) fn names(form: &Json) -> impl Iterator<Item = &str> {
    form["enum"].as_array().into_iter().flatten().chain([&form["const"]]).filter_map(Json::as_str)
}

pub(in crate::config) fn bounds(schema: &Json) -> [Option<f64>; 2] {
    ["minimum", "maximum"].map(|limit| schema[limit].as_f64())
}

pub(in crate::config) fn describe_bounds(schema: &Json) -> String {
    match bounds(schema).map(|bound| bound.map(brief)) {
        [Some(low), Some(high)] => format!("from {low} to {high}"),
        [Some(low), None] => format!("from {low} up"),
        [None, Some(high)] => format!("up to {high}"),
        [None, None] => String::new(),
    }
}

/// The forms of `schema` in words.
pub(in crate::config) fn describe(schema: &Json) -> String {
    let mut forms: Vec<String> = alternatives(schema).into_iter().flat_map(describe_form).collect();
    forms.dedup();
    match forms.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => forms.concat(),
    }
}

fn describe_form(form: &Json) -> Vec<String> {
    let words = match form["type"].as_str().unwrap_or_default() {
        "string" if names(form).next().is_some() => return names(form).map(|name| format!("`\"{name}\"`")).collect(),
        "object" if form["x-hidden"] == true => return Vec::new(),
        "string" if form["format"] == "path" => "a path".into(),
        "string" => "a text".into(),
        "boolean" => "`true` or `false`".into(),
        "integer" => format!("a whole number {}", describe_bounds(form)),
        "number" => format!("a number {}", describe_bounds(form)),
        "array" if form["minItems"] == 2 && form["maxItems"] == 2 => {
            format!("a pair {}", describe_bounds(&form["items"]))
        }
        "array" if form["maxItems"] == 3 => "a list of 2 or 3 numbers".into(),
        "array" if form["items"]["type"] == "number" => "a list of numbers".into(),
        "array" => "a list".into(),
        _ if keys(form).count() > 10 => "a table".into(),
        _ => {
            let key = |(name, _)| format!("{name}{}", if required(form).any(|key| key == name) { "" } else { "?" });
            format!("`{{ {} }}`", keys(form).map(key).collect::<Vec<_>>().join(", "))
        }
    };
    vec![words.trim_end().to_owned()]
}
