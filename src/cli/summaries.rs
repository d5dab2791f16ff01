//! What `invert` and `compare` print when they end.

use std::collections::BTreeSet;
use std::path::Path;

use super::{complain, say};
use crate::display::{Unit, counted, hertz, percent, significant};
use crate::report::{Reach, TomographySummary};
use crate::traveltime::show_time;
use crate::{Comparison, Dispersion, Error, Outcome, Result, Summary, UncertaintySummary};

fn verdict(summary: &Summary) -> String {
    let word = summary.verdict.map(|verdict| format!(" ({verdict})")).unwrap_or_default();
    format!("{}{word}", if summary.converged { "converged" } else { "NOT converged" })
}

/// Fails, once all is said, if the run broke down.
pub(super) fn report_run(outcome: &Outcome, folder: &Path, speaks: bool) -> Result<()> {
    match outcome.summary.square_size.zip(outcome.summary.resolved_share) {
        _ if !speaks => {}
        Some((size, resolved)) => {
            let size = Unit::length(size).show(size);
            say(&format!("checkerboard: squares of {size} came back in {:.0} % of the free cells", 100.0 * resolved));
        }
        None => describe_run(outcome),
    }
    speaks.then(|| say(&format!("report       {}", folder.join("report.html").display())));
    let failure = outcome.summary.failure.as_ref();
    failure.map_or(Ok(()), |cause| Err(Error::Numerical(format!("{cause}; the results hold the last good model"))))
}

fn describe_run(outcome: &Outcome) {
    let summary = &outcome.summary;
    summary.warnings[..summary.warnings.len() - outcome.early_warnings]
        .iter()
        .for_each(|warning| complain(&format!("warning: {warning}")));
    say(&format!(
        "{}: {} after {} iterations in {:.1} s",
        summary.method,
        verdict(summary),
        summary.iterations,
        summary.seconds
    ));
    say(&format!(
        "data misfit  {} to {} {}",
        percent(summary.data_misfit_start),
        percent(summary.data_misfit),
        outcome.where_scored()
    ));
    if let (Some(start), Some(end)) = (summary.pick_rms_start, summary.pick_rms) {
        say(&format!("pick RMS     {} to {}", show_time(start), show_time(end)));
    }
    for (unknown, [start, end]) in outcome.unknowns.iter().filter_map(|unknown| Some((unknown, unknown.errors?))) {
        say(&format!(
            "{:<12} {} to {}{}",
            unknown.error_name(),
            percent(start),
            percent(end),
            outcome.where_compared()
        ));
    }
    summary.vs30.inspect(|vs30| say(&format!("Vs30         {vs30:.0} m/s")));
    Reach::of(summary).into_iter().for_each(describe_reach);
}

fn describe_reach(reach: Reach) {
    say(&format!("well lit     {}", reach.line()));
    reach.caveat().inspect(|caveat| say(caveat));
}

pub(super) fn report_tomography(summary: &TomographySummary, folder: &Path) {
    summary.warnings.iter().for_each(|warning| complain(&format!("warning: {warning}")));
    say(&format!("tomography: {} picks, {} iterations in {:.1} s", summary.picks, summary.iterations, summary.seconds));
    say(&format!("pick RMS     {} to {}", show_time(summary.pick_rms_start), show_time(summary.pick_rms)));
    if let (Some(start), Some(end)) = (summary.model_error_start, summary.model_error) {
        say(&format!("model error  {} to {}", percent(start), percent(end)));
    }
    describe_reach(summary.reach());
    say(&format!("report       {}", folder.join("report.html").display()));
}

pub(super) fn report_dispersion(Dispersion { summary, curve, .. }: &Dispersion, folder: &Path) {
    summary.warnings.iter().for_each(|warning| complain(&format!("warning: {warning}")));
    say(&format!(
        "dispersion: {} waves in {}, in {:.1} s",
        summary.waves,
        counted(summary.gathers, "gather"),
        summary.seconds
    ));
    if let (Some(first), Some(last)) = (curve.first(), curve.last()) {
        let [first, last] =
            [first, last].map(|point| format!("{:.0} m/s at {}", point.velocity, hertz(&[point.frequency])));
        say(&format!("fundamental  {first} to {last}"));
    }
    let (depth, q) = (significant(summary.depth_reached), significant(summary.q));
    say(&format!("1D model     misfit {}, down to {depth} m, with a Q of {q}", percent(summary.misfit)));
    summary.vs30.inspect(|vs30| say(&format!("Vs30         {vs30:.0} m/s")));
    say(&format!("report       {}", folder.join("report.html").display()));
}

pub(super) fn report_uncertainty(summary: &UncertaintySummary, folder: &Path) {
    summary.warnings.iter().for_each(|warning| complain(&format!("warning: {warning}")));
    say(&format!(
        "uncertainty: the data decide {:.0} of {} modes, in {:.1} s",
        summary.resolved_modes, summary.modes, summary.seconds
    ));
    say(&format!("prior        {}", summary.prior()));
    say("             finer structure is in neither the model nor the bars");
    let there = summary.seen_deviation.map(|deviation| format!(", with a median deviation of {}", percent(deviation)));
    say(&format!("seen         {} of the free cells{}", percent(summary.seen_share), there.unwrap_or_default()));
    say(&format!("report       {}", folder.join("report.html").display()));
}

/// Fails, once all is said, if any run has.
pub(super) fn report_comparison(comparison: &Comparison, folder: &Path, speaks: bool) -> Result<()> {
    let width = comparison.runs.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).max(5);
    let row = |cells: [&str; 7]| {
        format!(
            "{:width$}  {:>11}  {:>11}  {:>10}  {:>8}  {:>7}  {}",
            cells[0], cells[1], cells[2], cells[3], cells[4], cells[5], cells[6]
        )
    };
    let error = |error: Option<f64>| error.map_or("-".into(), percent);
    let mut lines = vec![row(["", "model error", "data misfit", "iterations", "solves", "seconds", ""])];
    // A sweep may change the start, or what it is scored on.
    let shared = |cell: &dyn Fn(&Summary) -> String| {
        let cells: BTreeSet<String> =
            comparison.runs.iter().flat_map(|run| &run.1).map(|run| cell(&run.summary)).collect();
        if cells.len() > 1 { "various".into() } else { cells.into_iter().next().unwrap_or_default() }
    };
    let start =
        [shared(&|summary| error(summary.model_error_start)), shared(&|summary| percent(summary.data_misfit_start))];
    lines.push(row(["start", &start[0], &start[1], "", "", "", ""]));
    let mut failed = Vec::new();
    for (name, outcome) in &comparison.runs {
        lines.push(match outcome.as_ref().map(|outcome| &outcome.summary) {
            Ok(s) => row([
                name,
                &error(s.model_error),
                &percent(s.data_misfit),
                &s.iterations.to_string(),
                &s.solves.to_string(),
                &format!("{:.1}", s.seconds),
                &verdict(s),
            ]),
            Err(error) => format!("{name:width$}  failed: {error}"),
        });
        failed.extend(
            outcome.as_ref().ok().is_none_or(|outcome| outcome.summary.failure.is_some()).then_some(name.as_str()),
        );
    }
    lines.extend(
        comparison
            .orientation_gaps
            .iter()
            .map(|(a, b, gap)| format!("{a} and {b} differ by {gap:.1e} of the model change")),
    );
    lines.push(format!("report: {}", folder.join("report.html").display()));
    lines.iter().filter(|_| speaks).for_each(|line| say(line.trim_end()));
    if failed.is_empty() {
        Ok(())
    } else {
        Err(Error::Numerical(format!("{} failed; the other results are saved", failed.join(", "))))
    }
}
