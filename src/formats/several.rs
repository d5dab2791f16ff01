//! `dualwave info` of several files, a folder or a wildcard.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::data::Recordings;
use super::describe::{Description, describe, span};
use super::{DataOptions, ModelOptions, data_files};
use crate::Result;

/// What some files hold.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Contents {
    One(Description),
    /// Shot records, which are taken as one survey.
    Survey {
        #[serde(flatten)]
        whole: Description,
        files: Vec<Named>,
    },
    Several(Vec<Named>),
}

#[derive(Serialize)]
pub(crate) struct Named {
    file: String,
    #[serde(flatten)]
    description: Description,
}

/// Each of `names` is a file, a folder or a wildcard.
pub(crate) fn describe_files(names: &[PathBuf], options: &ModelOptions, reading: &DataOptions) -> Result<Contents> {
    let paths = names.iter().map(|name| data_files(name)).collect::<Result<Vec<_>>>()?.concat();
    if let [only] = &paths[..] {
        return describe(only, options, reading).map(Contents::One);
    }
    let named =
        |path: &Path| Ok(Named { file: path.display().to_string(), description: describe(path, options, reading)? });
    let mut files: Vec<Named> = paths.iter().map(|path| named(path)).collect::<Result<_>>()?;
    // Waves swing below zero, and the velocities of a model in SEG-Y do not.
    let is_record = |own: &Description| own.kind == "traces" && own.spacing.is_none() && own.min <= Some(0.0);
    if !files.iter().all(|named| is_record(&named.description)) {
        return Ok(Contents::Several(files));
    }
    let first = &files[0].description;
    let (format, interval, delay) = (first.format.clone(), first.interval, first.delay);
    let mut whole = Description { kind: "traces", format, interval, delay, ..Description::default() };
    for Named { description: own, .. } in &mut files {
        // What one file lacks for a survey, the others may have.
        own.hints.clear();
        whole.count(own.min.into_iter().chain(own.max));
        whole.non_finite += own.non_finite;
        whole.traces = Some(whole.traces.unwrap_or(0) + own.traces.unwrap_or(0));
        whole.samples = whole.samples.max(own.samples);
        whole.band = whole.band.into_iter().chain(own.band).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    }
    whole.shape = [whole.samples, whole.traces].into_iter().flatten().collect();
    match Recordings::of_files(&paths, reading)?.spectra(&[], &[]) {
        Ok(data) => whole.place(data.survey),
        Err(cause) => whole.hints.push(format!("as shot records: {cause}")),
    }
    Ok(Contents::Survey { whole, files })
}

impl std::fmt::Display for Contents {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = |named: &Named| format!("{:12} {}", "file", named.file.escape_debug());
        let record = |named: &Named| {
            let Description { traces, sources, .. } = &named.description;
            let place = sources.as_ref().map(|sources| format!(", shot at x = {} m", span(sources.x)));
            format!("{}: {} traces{}", name(named), traces.unwrap_or(0), place.unwrap_or_default())
        };
        match self {
            Self::One(description) => description.fmt(f),
            Self::Survey { whole, files } => {
                write!(f, "{}\n{whole}", files.iter().map(record).collect::<Vec<_>>().join("\n"))
            }
            Self::Several(files) => {
                let each = files.iter().map(|named| format!("{}\n{}", name(named), named.description));
                f.write_str(&each.collect::<Vec<_>>().join("\n\n"))
            }
        }
    }
}
