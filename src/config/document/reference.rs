//! Keeps the key tables of `docs/config.md`, and `docs/config.schema.json`, equal to the doc comments.

use std::fmt::Write;
use std::path::Path;

use serde_json::Value as Json;

use super::schema::{alternatives, definition, describe, keys, names, required, resolve, root};
use crate::inversion::Settings;

/// Everything after this line of the page is generated.
const MARK: &str = "<!-- Generated from src/config. To rewrite: DUALWAVE_WRITE_DOCS=1 cargo test --lib reference -->\n";

/// The tables that are values of keys: their definitions, and their headings.
const TABLES: &[(&str, &str)] = &[
    ("ModelFile", "A field from a file"),
    ("Profile", "A depth profile"),
    ("BuiltIn", "A built-in model"),
    ("Limits", "A box"),
    ("Disc", "A disc"),
    ("Span", "A line or a patch"),
    ("Ring", "A ring"),
    ("Record", "`survey.record`"),
    ("Ricker", "A Ricker wavelet"),
    ("Exclude", "`data.exclude`"),
    ("ArrayLayout", "`data.array`"),
    ("Headers", "`data.headers`"),
    ("Line", "`data.line`"),
    ("Window", "`data.window`"),
    ("LineSource", "`data.line_source`"),
];

fn reference() -> String {
    let mut page = String::from("\n## Keys\n\nKeys in bold are required.\n");
    for (name, section) in keys(root()) {
        page += &key_table(&format!("`[{name}]`"), resolve(section), |_| true);
        if name == "inversion" {
            let is_own = |key: &str| resolve(section)["properties"].get(key).is_none();
            page += &key_table("`[[inversion.pass]]`", &root()["$defs"]["PassSection"], is_own);
        }
    }
    page += "\n## Tables within keys\n";
    for &(name, heading) in TABLES {
        page += &key_table(heading, &root()["$defs"][name], |_| true);
    }
    page + "\n## Choices\n" + &choices()
}

fn key_table(heading: &str, table: &Json, is_shown: impl Fn(&str) -> bool) -> String {
    let defaults = serde_json::to_value(Settings::default()).unwrap();
    let mut text = format!("\n### {heading}\n\n{}\n\n| Key | Value | Meaning |\n|---|---|---|\n", description(table));
    for (key, schema) in keys(table).filter(|(key, _)| is_shown(key)) {
        let bold = if required(table).any(|name| name == key) { "**" } else { "" };
        let value = match definition(schema) {
            Some("Field") => "a [field](#fields)".into(),
            Some("Region") => "a [box](#a-box), a [disc](#a-disc) or a [field](#fields)".into(),
            Some("PointSet") => "a [point set](#point-sets)".into(),
            Some("Method") => "a [method](#method)".into(),
            _ => describe(schema),
        };
        let default = defaults.get(key).filter(|default| !default.is_null());
        let default = default.map(|default| format!(" The default is `{default}`.")).unwrap_or_default();
        writeln!(text, "| {bold}`{key}`{bold} | {value} | {}{default} |", description(schema)).unwrap();
    }
    text
}

/// A table for each key whose value may be one of some names.
fn choices() -> String {
    let (mut text, mut seen) = (String::new(), Vec::new());
    for (key, schema) in root()["$defs"].as_object().unwrap().values().flat_map(keys) {
        let row = |form| Some(format!("| `\"{}\"` | {} |\n", names(form).next()?, form["description"].as_str()?));
        let rows: String =
            alternatives(schema).into_iter().filter(|form| form["const"].is_string()).filter_map(row).collect();
        if !rows.is_empty() && !seen.contains(&key) {
            seen.push(key);
            write!(text, "\n### `{key}`\n\n| Name | Meaning |\n|---|---|\n{rows}").unwrap();
        }
    }
    text
}

fn description(schema: &Json) -> &str {
    schema["description"].as_str().unwrap_or_else(|| panic!("no doc comment on {schema}"))
}

fn assert_current(name: &str, wanted: impl Fn(&str) -> String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
    let found = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    if std::env::var_os("DUALWAVE_WRITE_DOCS").is_some() {
        std::fs::write(&path, wanted(&found)).unwrap();
    } else {
        assert!(
            found == wanted(&found),
            "docs/{name} is out of date: DUALWAVE_WRITE_DOCS=1 cargo test --lib reference"
        );
    }
}

#[test]
fn the_key_tables_are_current() {
    assert_current("config.md", |page| format!("{}{MARK}{}", page.split(MARK).next().unwrap(), reference()));
}

#[test]
fn the_schema_is_current() {
    assert_current("config.schema.json", |_| crate::config::schema());
}
