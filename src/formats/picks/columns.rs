//! The columns that both formats of picks have.

use crate::formats::fault::{Parsed, fault, quoted};
use crate::formats::table::{Column, Measure, Names};

pub(super) const SHOT: [&str; 8] = ["shot", "source", "src", "s", "shotnumber", "shotno", "shotid", "record"];
pub(super) const CHANNEL: [&str; 9] =
    ["channel", "chan", "receiver", "rec", "g", "geophone", "trace", "channelnumber", "channelno"];
const TIME: [&str; 8] = ["time", "t", "pick", "picktime", "traveltime", "tt", "firstbreak", "arrival"];
const ERROR: [&str; 8] = ["error", "err", "sigma", "std", "uncertainty", "timeerror", "terr", "pickerror"];
const VALID: [&str; 3] = ["valid", "use", "active"];
pub(super) const ADVICE: &str = "name the columns shot, channel, time and error; source_x, source_z, receiver_x and receiver_z may stand for the first two";

pub(super) fn is_known(name: &str) -> bool {
    [&SHOT[..], &CHANNEL, &TIME, &ERROR, &VALID].iter().any(|names| names.contains(&name))
}

pub(super) struct Columns {
    /// Those of the shot and the channel.
    pub numbers: Option<[Column; 2]>,
    pub time: Column,
    pub error: Option<Column>,
    /// It is 0 for a pick that is not to be used.
    pub valid: Option<Column>,
}

impl Columns {
    pub fn find(names: &Names, warnings: &mut Vec<String>) -> Parsed<Self> {
        let find = |measure: Measure, known: &[&str]| names.find(measure, |name| known.contains(&name));
        let time = find(Measure::Time, &TIME)?.ok_or_else(|| fault!("no column is named time; {ADVICE}"))?;
        let mut error = find(Measure::Time, &ERROR)?;
        if let Some(error) = error.as_mut().filter(|error| !error.has_unit && time.scale != 1.0) {
            error.scale = time.scale;
            warnings.push("the errors name no unit, and are taken to have that of the times".into());
        }
        let numbers = find(Measure::Amplitude, &SHOT)?.zip(find(Measure::Amplitude, &CHANNEL)?).map(Into::into);
        Ok(Self { numbers, time, error, valid: find(Measure::Amplitude, &VALID)? })
    }
}

/// Names the columns that nothing reads, if there are any.
pub(super) fn unread(names: &Names, is_read: impl Fn(&str) -> bool) -> Option<String> {
    let unread: Vec<String> = names.words().filter(|name| !name.is_empty() && !is_read(name)).map(quoted).collect();
    (!unread.is_empty()).then(|| format!("columns that are not understood are left out: {}", unread.join(", ")))
}
