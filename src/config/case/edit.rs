//! Changes to a config: from the command line, from memory and from the planner.

use std::path::Path;
use std::sync::Arc;

use toml::{Table, Value};

use super::layout::Role;
use crate::config::document::conform::Check;
use crate::config::document::schema::proper_key;
use crate::config::{Config, Pass};
use crate::display::name_of;
use crate::formats::{Array, Model};
use crate::inversion::{Method, Settings};
use crate::traveltime::Picks;
use crate::{Data, Error, Pick, Result};

/// The most parts in a dotted key.
const MAX_DEPTH: usize = 8;

impl Config {
    /// Applies `"dotted.key=value"`, where the value is TOML or a bare word. Lists count from 0, as in
    /// `inversion.pass.0.iterations=3`. Setting `inversion.band` drops the passes, and the other way round.
    ///
    /// # Errors
    /// If the key is unknown or the value does not suit it. The config is then unchanged.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let fault = |cause: &str| Error::input(format!("cannot set {assignment:?}: {cause}"));
        let (key, text) = assignment
            .split_once('=')
            .map(|(key, text)| (key.trim(), text.trim()))
            .filter(|(key, text)| !key.is_empty() && !text.is_empty())
            .ok_or_else(|| fault("expected key=value, such as inversion.penalty=0.01"))?;
        let value = match text.parse::<Value>() {
            Err(error) if text.starts_with(['[', '{', '"', '\'']) => {
                return Err(fault(&error.message().replace('\n', "; ")));
            }
            Err(_) | Ok(Value::Datetime(_)) => text.into(),
            Ok(value) => value,
        };
        self.assign(key, value)
    }

    /// Gives a key a C-ordered array: a field such as `model.velocity`, of shape `(nz, nx)` or `(nz, ny, nx)` and in
    /// SI units, or a point set such as `survey.sources`, of shape `(count, 2)` or `(count, 3)`. `data.file`
    /// takes traces in time, whose axes `data.array` names.
    ///
    /// # Errors
    /// If the key takes no such array, or `values` does not have that shape.
    pub fn set_array(&mut self, key: &str, shape: &[usize], values: Vec<f64>) -> Result<()> {
        let key = &*proper_key(key);
        let fault = |cause: String| Err(Error::input(cause).at(key.escape_debug()));
        if values.is_empty() || shape.iter().try_fold(1usize, |size, &n| size.checked_mul(n)) != Some(values.len()) {
            return fault(format!("{} values do not make an array of shape {shape:?}", values.len()));
        }
        match (Role::ALL.iter().any(|role| role.key() == key), shape) {
            _ if key == "data.file" => {
                self.assign(key, in_memory([bytemuck::cast_slice(shape), bytemuck::cast_slice(&values)]))?;
                (self.data, self.traces) = (None, Some(Arc::new(Array::new(shape, &values))));
                Ok(())
            }
            (true, [_, _] | [_, _, _]) => {
                self.assign(key, in_memory([bytemuck::cast_slice(shape), bytemuck::cast_slice(&values)]))?;
                self.arrays.insert(
                    key.to_owned(),
                    Arc::new(Model { shape: shape.to_vec(), values, spacing: None, origin: None }),
                );
                Ok(())
            }
            (false, [_]) => self.assign(key, values.into()),
            (false, &[_, columns]) => {
                self.assign(key, values.chunks(columns).map(Vec::from).collect::<Vec<_>>().into())
            }
            _ => fault(format!("cannot take an array of shape {shape:?}")),
        }
    }

    /// Takes `data` as the observed data, in place of `data.file`.
    pub fn set_data(&mut self, data: Data) {
        let components =
            data.survey.receiver_components.0.iter().filter(|_| data.survey.is_multicomponent_or_horizontal());
        let components: Vec<u8> = components.map(|&component| component as u8).collect();
        let geometry = [data.survey.sources(), data.survey.receivers()].map(bytemuck::cast_slice);
        let spectra = data.spectra.iter().flat_map(|spectrum| {
            let values = bytemuck::cast_slice(&spectrum.values);
            let damping = if spectrum.damping == 0.0 { &[] } else { bytemuck::bytes_of(&spectrum.damping) };
            [bytemuck::bytes_of(&spectrum.frequency), damping, values, bytemuck::cast_slice(&spectrum.live)]
        });
        let mark = in_memory(geometry.into_iter().chain(spectra).chain([&components[..]]));
        self.section("data").insert("file".into(), mark);
        self.origin.set_keys.push("data.file".into());
        (self.data, self.traces) = (Some(data), None);
    }

    /// Takes `picks` as the first arrivals, in place of a file in `data.picks`.
    ///
    /// # Errors
    /// If there are none, or one has a value that is not finite or an error that is not positive.
    pub fn set_picks(&mut self, picks: Vec<Pick>) -> Result<()> {
        let values = |pick: &Pick| {
            [pick.source, pick.receiver, [pick.shot as f64, pick.time, pick.error.unwrap_or(1.0)]].concat()
        };
        let is_sound = |pick: &Pick| {
            values(pick).iter().all(|value| value.is_finite()) && pick.error.is_none_or(|error| error > 0.0)
        };
        if let Some(Pick { shot, channel, .. }) = picks.iter().find(|pick| !is_sound(pick)) {
            let cause = "its positions and time must be finite, and its error positive";
            return Err(Error::input(format!("data.picks: channel {channel} of shot {shot}: {cause}")));
        }
        let picks = Picks::new(picks).ok_or_else(|| Error::input("data.picks: there are none"))?;
        self.assign(
            "data.picks",
            in_memory([bytemuck::cast_slice(&picks.iter().flat_map(values).collect::<Vec<_>>())]),
        )?;
        self.picks = Some(picks);
        Ok(())
    }

    /// The same config with these passes in place of its own, or of its band.
    pub(crate) fn with_passes(&self, passes: &[Pass]) -> Self {
        // The default unknowns of an elastic run are not those of `Settings`.
        let is_elastic = self.document.get("model").is_some_and(|model| model.get("vs").is_some());
        let in_time = self.document.get("solver").and_then(|solver| solver.get("domain")?.as_str()) == Some("time");
        // A pass has only one passband.
        let split = |pass: &Pass| -> Vec<Pass> {
            let groups = pass.frequencies.chunks(if in_time { 1 } else { usize::MAX });
            groups.map(|groups| Pass { frequencies: groups.to_vec(), ..pass.clone() }).collect()
        };
        let passes = &passes.iter().flat_map(split).collect::<Vec<_>>();
        let stated = &["method", "iterations", "unknowns"][..2 + usize::from(is_elastic)];
        let mut tables: Vec<Table> = passes.iter().map(|pass| settings_table(&pass.settings, stated)).collect();
        // What all passes share goes into [inversion], where one edit changes it for all.
        let mut shared = tables.first().cloned().unwrap_or_default();
        shared.retain(|key, value| key != "iterations" && tables.iter().all(|table| table.get(key) == Some(value)));
        for (table, pass) in tables.iter_mut().zip(passes) {
            let group =
                |group: &Vec<f64>| if let [only] = group[..] { Value::Float(only) } else { group.clone().into() };
            let frequencies = match in_time {
                true => ("passband".to_owned(), crate::grid::range(&pass.frequencies.concat()).to_vec().into()),
                false => ("frequencies".to_owned(), Value::Array(pass.frequencies.iter().map(group).collect())),
            };
            let own = std::mem::take(table).into_iter().filter(|(key, _)| !shared.contains_key(key));
            *table = std::iter::once(frequencies).chain(own).collect();
        }
        if !tables.is_empty() {
            shared.insert("pass".into(), tables.into());
        }
        let mut config = self.clone();
        *config.section("inversion") = shared;
        config.origin.set_keys.push("inversion".into());
        config
    }

    /// The same config with `METHOD` or `METHOD:ORIENTATION` in every pass.
    pub(crate) fn with_method(&self, entry: &str) -> Result<Self> {
        let fault = |cause| Error::input(format!("method {entry:?}: {cause}"));
        let given = ["method", "orientation"].into_iter().zip(entry.splitn(2, ':'));
        let given: Table = given.map(|(key, name)| (key.to_owned(), name.into())).collect();
        let document = Table::from_iter([("inversion".to_owned(), given.into())]);
        let mut document =
            Check { complete: false, folder: Path::new("") }.conform(&document).map_err(|f| fault(f.cause))?;
        let chosen = document.remove("inversion").and_then(|given| given.try_into::<crate::config::Overrides>().ok());
        let chosen = chosen.unwrap_or_default().unaliased().map_err(fault)?;
        if chosen.orientation.is_some() && !matches!(chosen.method, Some(Method::Penalty | Method::Al)) {
            return Err(fault("only penalty and al have an orientation".into()));
        }
        let mut config = self.clone();
        let inversion = config.section("inversion");
        for (key, name) in [("method", chosen.method.map(name_of)), ("orientation", chosen.orientation.map(name_of))] {
            let Some(name) = name else { continue };
            let passes = inversion.get_mut("pass").and_then(Value::as_array_mut).into_iter().flatten();
            passes.filter_map(Value::as_table_mut).for_each(|pass| drop(pass.remove(key)));
            inversion.insert(key.into(), name.into());
        }
        Ok(config)
    }

    /// The same config with `key = value`, also in the passes that had a value of their own.
    pub(crate) fn with_setting(&self, key: &str, value: &str) -> Result<Self> {
        let mut config = self.clone();
        if let Some(name) = proper_key(key).strip_prefix("inversion.") {
            let passes =
                config.section("inversion").get_mut("pass").and_then(Value::as_array_mut).into_iter().flatten();
            passes.filter_map(Value::as_table_mut).for_each(|pass| drop(pass.remove(name)));
        }
        config.set(&format!("{key}={value}"))?;
        Ok(config)
    }

    fn assign(&mut self, key: &str, value: Value) -> Result<()> {
        let key = &*proper_key(key);
        let parts: Vec<&str> = key.splitn(MAX_DEPTH, '.').collect();
        let mut edited = self.clone();
        edited.origin.set_keys.push(key.to_owned());
        match parts[..] {
            ["inversion", "band", ..] => drop(edited.section("inversion").remove("pass")),
            ["inversion", "pass", ..] => drop(edited.section("inversion").remove("band")),
            _ => {}
        }
        let slot = edited.document.entry(parts[0]).or_insert(Table::new().into());
        *descend(slot, &parts[1..]).map_err(|cause| edited.origin.fault(key, cause))? = value;
        edited.document = edited.conformed(Check { complete: false, folder: Path::new("") })?;
        *self = edited;
        Ok(())
    }

    pub(super) fn section(&mut self, name: &str) -> &mut Table {
        self.document.entry(name).or_insert(Table::new().into()).as_table_mut().expect("every section is a table")
    }
}

/// The place that `parts` name below `slot`, which is made if need be.
fn descend<'a>(slot: &'a mut Value, parts: &[&str]) -> Result<&'a mut Value, String> {
    let Some((part, rest)) = parts.split_first() else { return Ok(slot) };
    match (&*slot, part.parse::<usize>()) {
        (Value::Table(table), Ok(_)) if table.is_empty() => *slot = Value::Array(Vec::new()),
        // A bare path is short for `{ file = path }`.
        (Value::String(_), Err(_)) if !["ricker", "delay", "preset"].contains(part) => {
            *slot = Table::from_iter([("file".to_owned(), slot.clone())]).into();
        }
        (Value::Table(_) | Value::Array(_), _) => {}
        (_, Err(_)) => *slot = Table::new().into(),
        (_, Ok(_)) => {}
    }
    let inner = match (slot, part.parse::<usize>()) {
        (Value::Table(table), _) => table.entry(*part).or_insert(Table::new().into()),
        (Value::Array(items), index) => {
            let fault = format!("{part:?} is no index of a list of {}, counted from 0", items.len());
            let index = index.ok().filter(|&index| index <= items.len()).ok_or(fault)?;
            items.resize(items.len().max(index + 1), Table::new().into());
            &mut items[index]
        }
        _ => return Err(format!("there is no list to take the index {part}")),
    };
    descend(inner, rest)
}

/// What stands in the document for values in memory: their checksum, so that other values make another config.
fn in_memory<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Value {
    let mut checksum = crc32fast::Hasher::new();
    parts.into_iter().for_each(|bytes| checksum.update(bytes));
    Table::from_iter([("memory".to_owned(), format!("{:08x}", checksum.finalize()).into())]).into()
}

/// The `stated` keys, and whatever else differs from the defaults.
fn settings_table(settings: &Settings, stated: &[&str]) -> Table {
    let table = |settings: &Settings| Table::try_from(settings).expect("settings are plain numbers and names");
    let (mut given, defaults) = (table(settings), table(&Settings::default()));
    given.retain(|key, value| stated.contains(&key) || defaults.get(key) != Some(value));
    given
}
