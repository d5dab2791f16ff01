//! The files that a finished run leaves.

use std::io;
use std::path::Path;

use serde_json::json;

use crate::formats::{self, FORMAT_VERSION, Model, Quantity, hdf5, write_atomically};
use crate::grid::Grid;
use crate::outcome::{recovery, squares};
use crate::{Comparison, Iteration, Outcome, Result, report};

/// `summary.json` comes last, so a folder that has it has everything.
pub(in crate::run) fn write_run(folder: &Path, title: &str, outcome: &Outcome) -> Result<()> {
    let (result, report) = rayon::join(
        || result_file(outcome).save(&folder.join("result.h5")),
        || report::write_run(folder, title, outcome),
    );
    result.and(report)?;
    outcome.section.iter().try_for_each(|section| super::section::export_section(folder, section))?;
    // The plan of a checkerboard test would repeat the run that it tested.
    if outcome.summary.square_size.is_none() {
        write_atomically(&folder.join("plan.toml"), |out| {
            write!(out, "# The passes that ran. `dualwave invert` repeats them.\n\n{}", outcome.plan)
        })?;
    }
    write_atomically(&folder.join("history.csv"), |out| write_history(out, outcome))?;
    write_json(&folder.join("summary.json"), &outcome.summary)
}

fn result_file(outcome: &Outcome) -> hdf5::Writer {
    let mut file = formats::model_file(&Model::on(&outcome.grid, outcome.velocity.clone()), Quantity::Velocity);
    let shape = outcome.grid.shape();
    file.attribute("", "units", "m/s").real("start", &shape, &outcome.start[..]).text("config", &outcome.plan);
    for (name, values) in outcome.properties() {
        file.real(&name, &shape, values);
    }
    file.real("illumination", &shape, &outcome.illumination[..]);
    let leading = outcome.leading();
    if let (Some(size), Some(both), Some(truth)) = (outcome.summary.square_size, squares(leading), &leading.truth) {
        file.real(&format!("checkerboard/{}", leading.property.name()), &shape, &truth[..]);
        file.real("checkerboard/recovery", &shape, recovery(&outcome.grid, &both, size));
    }
    for (index, stage) in outcome.stages.iter().enumerate() {
        let group = format!("stages/{:03}", index + 1);
        for (unknown, (values, _)) in outcome.unknowns.iter().zip(&stage.models) {
            file.real(&format!("{group}/{}", unknown.property.name()), &shape, &values[..]);
        }
        file.real(&format!("{group}/frequencies"), &[stage.frequencies.len()], &stage.frequencies[..]);
        file.attribute(&group, "method", stage.method.as_str()).attribute(&group, "data_misfit", stage.misfit[1]);
        if let Some(first) = stage.sources.first() {
            file.complex(&format!("{group}/sources"), &[stage.sources.len(), first.len()], stage.sources.concat());
        }
    }
    // At each frequency, the last estimate.
    let mut estimates: Vec<(f64, &Vec<_>)> =
        outcome.stages.iter().rev().flat_map(|stage| stage.frequencies.iter().copied().zip(&stage.sources)).collect();
    estimates.sort_by(|a, b| a.0.total_cmp(&b.0));
    estimates.dedup_by_key(|estimate| estimate.0);
    if !estimates.is_empty() {
        let (frequencies, values): (Vec<f64>, Vec<&Vec<_>>) = estimates.into_iter().unzip();
        file.complex(
            "estimated_sources/values",
            &[values.len(), values[0].len()],
            values.into_iter().flatten().copied().collect::<Vec<_>>(),
        );
        file.real("estimated_sources/frequencies", &[frequencies.len()], frequencies);
    }
    if !outcome.gains.is_empty() {
        let survey = &outcome.survey;
        let shots: Vec<f64> = survey.pairs().map(|(shot, _)| survey.shot_number(shot) as f64).collect();
        let channels: Vec<f64> = (0..shots.len()).map(|trace| survey.channel_number(trace) as f64).collect();
        for (name, values) in [("shot", shots), ("channel", channels), ("values", outcome.gains.clone())] {
            file.real(&format!("gains/{name}"), &[values.len()], values);
        }
    }
    for snapshot in &outcome.snapshots {
        let (group, grid): (_, &Grid) =
            (format!("stages/{:03}/shot_{}", snapshot.stage, snapshot.shot + 1), &snapshot.grid);
        file.attribute(&group, "spacing", grid.spacing).attribute(&group, "frequency", snapshot.frequency);
        let fields = [
            Some(&snapshot.wavefield),
            Some(&snapshot.multiplier),
            snapshot.error.as_ref(),
            snapshot.scattering_source.as_ref(),
        ];
        for (name, field) in ["wavefield", "multiplier", "error", "scattering_source"].into_iter().zip(fields) {
            if let Some(field) = field {
                file.complex(&format!("{group}/{name}"), &grid.shape(), &field[..]);
            }
        }
    }
    file
}

fn write_history(out: &mut dyn io::Write, outcome: &Outcome) -> io::Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    let columns = "iteration,stage,frequency,data_misfit,violation,model_error,factorizations,solves,seconds,method,format_version,penalty";
    table.write_record(columns.split(','))?;
    for row in &outcome.history {
        let Iteration { iteration, stage, frequency, data_misfit, violation, model_error, .. } = row;
        let progress = (iteration, stage, frequency, data_misfit, violation, model_error);
        let (work, method) = ((row.factorizations, row.solves, row.seconds), &outcome.stages[stage - 1].method);
        table.serialize((progress, work, method, FORMAT_VERSION, row.penalty))?;
    }
    table.flush()
}

/// `comparison.json`. It is written first with no runs, to mark the folder as that of a comparison.
pub(in crate::run) fn write_comparison(folder: &Path, comparison: &Comparison) -> Result<()> {
    let run = |(name, outcome): &(String, Result<Outcome>)| match outcome {
        Ok(outcome) => json!({ "name": name, "summary": outcome.summary }),
        Err(error) => json!({ "name": name, "error": error.to_string() }),
    };
    let gap = |(a, b, gap): &(String, String, f64)| json!({ "runs": [a, b], "gap": gap });
    let (runs, gaps): (Vec<_>, Vec<_>) =
        (comparison.runs.iter().map(run).collect(), comparison.orientation_gaps.iter().map(gap).collect());
    write_json(
        &folder.join("comparison.json"),
        &json!({ "format_version": FORMAT_VERSION, "runs": runs, "orientation_gaps": gaps }),
    )
}

pub(in crate::run) fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    write_atomically(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out))
    })
}
