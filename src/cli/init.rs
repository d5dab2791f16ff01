//! `dualwave init`: configs to start from.

use std::path::{Path, PathBuf};

use toml::Value;

use super::{complain, say};
use crate::formats::{data_files, sort_naturally, write_atomically};
use crate::run::{Choice, choose_keys};
use crate::{Config, Error, Options, Result};

const CONFIG: &str = "config.toml";
const SURVEY: &str = "survey.toml";
const STARTER: [(&str, &str); 1] = [(CONFIG, include_str!("../../configs/lens.toml"))];
const STREAMER: [(&str, &str); 2] = [
    (SURVEY, include_str!("../../configs/streamer/survey.toml")),
    (CONFIG, include_str!("../../configs/streamer/config.toml")),
];

pub(super) fn init(folder: &Path, streamer: bool) -> Result<()> {
    let files = if streamer { &STREAMER[..] } else { &STARTER };
    files.iter().try_for_each(|(name, _)| check_absent(&folder.join(name)))?;
    std::fs::create_dir_all(folder).map_err(|cause| Error::in_file(folder, cause))?;
    for (name, text) in files {
        write_atomically(&folder.join(name), |out| out.write_all(text.replace("THIS_FILE", name).as_bytes()))?;
    }
    let [config, survey, shots] = [CONFIG, SURVEY, "shots.sgy"].map(|name| folder.join(name).display().to_string());
    say(&match streamer {
        true => format!("Wrote {survey} and {config}. Next:\n  dualwave simulate {survey} --out {shots}"),
        false => format!("Wrote {config}. Next:"),
    });
    say(&format!("  dualwave check {config}\n  dualwave invert {config} --out out"));
    Ok(())
}

fn check_absent(path: &Path) -> Result<()> {
    if path.exists() { Err(Error::in_file(path, "it exists already, and is left as it is")) } else { Ok(()) }
}

/// Writes a config for the `records`, which are read as the `assignments` say.
pub(super) fn init_from(folder: &Path, records: &[PathBuf], assignments: &[String], options: &Options) -> Result<()> {
    let path = folder.join(CONFIG);
    check_absent(&path)?;
    let config = config_of(records, assignments)?;
    let (choices, warnings) = choose_keys(&config, options)?;
    std::fs::create_dir_all(folder).map_err(|cause| Error::in_file(folder, cause))?;
    let (mut given, home) =
        (config.data_keys()?, folder.canonicalize().map_err(|cause| Error::in_file(folder, cause))?);
    given.iter_mut().for_each(|(_, value)| shorten_paths(value, &home));
    let text = text_of(&given, &choices);
    write_atomically(&path, |out| out.write_all(text.as_bytes()))?;
    let check = || Config::load(&path)?.case()?.load_data(&[]);
    let fault = check().err().map(|error| format!("the config needs an edit before it will run: {error}"));
    warnings.iter().chain(&fault).for_each(|warning| complain(&format!("warning: {warning}")));
    let config = path.display();
    say(&format!("Wrote {config}, which says how each value was chosen. Next:"));
    say(&format!("  dualwave check {config}\n  dualwave invert {config} --out out"));
    Ok(())
}

fn config_of(records: &[PathBuf], assignments: &[String]) -> Result<Config> {
    let mut files = records.iter().map(|name| data_files(name)).collect::<Result<Vec<_>>>()?.concat();
    // A shell puts 10.dat before 2.dat, which would give the shots other numbers than a wildcard in the config does.
    sort_naturally(&mut files);
    let name =
        |file: &PathBuf| file.to_str().map(Value::from).ok_or_else(|| Error::in_file(file, "its name is not Unicode"));
    let names: Vec<Value> = files.iter().map(name).collect::<Result<_>>()?;
    let mut config = Config::parse("", ".")?;
    config.set(&format!("data.file={}", if let [only] = &names[..] { only.clone() } else { names.into() }))?;
    for assignment in assignments {
        if !assignment.trim_start().starts_with("data.") {
            return Err(Error::input(format!(
                "cannot set {assignment:?}: only keys of [data] apply; edit the others in the config"
            )));
        }
        config.set(assignment)?;
    }
    Ok(config)
}

/// Makes each path in `value` relative to the folder `home`, if they are near each other, so that both can be moved.
fn shorten_paths(value: &mut Value, home: &Path) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| shorten_paths(item, home)),
        Value::Table(table) => table.iter_mut().for_each(|(_, item)| shorten_paths(item, home)),
        Value::String(name) if Path::new(name).is_absolute() => {
            let file = Path::new(name);
            // The file itself may be a link, whose target has another name.
            let Some(path) = file.parent().and_then(|folder| Some(folder.canonicalize().ok()?.join(file.file_name()?)))
            else {
                return;
            };
            let near = home.ancestors().take(3).enumerate().filter(|(_, folder)| folder.parent().is_some());
            let mut relative = near
                .filter_map(|(up, folder)| Some(Path::new(&"../".repeat(up)).join(path.strip_prefix(folder).ok()?)));
            if let Some(shortest) = relative.next().unwrap_or(path.clone()).to_str() {
                *name = shortest.into();
            }
        }
        _ => {}
    }
}

/// The `given` keys of `[data]`, and the `choices` with their reasons.
fn text_of(given: &toml::Table, choices: &[Choice]) -> String {
    let mut text = "# Derived from the records by `dualwave init`. `dualwave schema` lists every key.\n".to_owned();
    for section in ["grid", "model", "data", "inversion"] {
        text += &format!("\n[{section}]\n");
        for (name, value) in given.iter().filter(|_| section == "data") {
            text += &match value.as_array().filter(|_| name == "file") {
                Some(files) => {
                    format!("file = [\n{}]\n", files.iter().map(|file| format!("  {file},\n")).collect::<String>())
                }
                None => format!("{name} = {value}\n"),
            };
        }
        for Choice { key, value, reason } in choices {
            let name = key.strip_prefix(section).map(|name| &name[1..]);
            if let Some(name) = name.filter(|&name| section != "data" || !given.contains_key(name)) {
                text += &format!("{:30} # {reason}\n", format!("{name} = {value}"));
            }
        }
    }
    text
}
