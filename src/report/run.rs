//! The report of one inversion.

use super::figures;
use super::page::{Cell, Page, Tone};
use super::reach::{Reach, share};
use crate::display::{Unit, bytes, capitalized, counted, duration, grouped, hertz, name_of, percent};
use crate::outcome::StageOutcome;
use crate::{BadTraces, Outcome, Summary, Verdict};

const CHECKERBOARD: &str = "The test has the survey, the passes and the noise of the run, but its data obey the \
                            program's own physics. So it shows the best that the run can have resolved.";

pub(super) fn page(title: &str, outcome: &Outcome) -> Page {
    let summary = &outcome.summary;
    let mut page = Page::new(title, &format!("{} · {}", method(summary), setting(outcome)));
    let (tone, verdict) = verdict(summary);
    let reach = Reach::of(summary);
    match summary.resolved_share {
        Some(resolved) if summary.failure.is_none() => {
            let verdict = format!("The squares came back in {} of the cells that may change.", share(resolved));
            page.verdict(if resolved > 0.5 { Tone::Good } else { Tone::Doubtful }, &verdict, &[CHECKERBOARD.into()]);
        }
        _ => {
            let caveat = reach.and_then(Reach::caveat);
            let tone = if caveat.is_some() && matches!(tone, Tone::Good) { Tone::Doubtful } else { tone };
            page.verdict(tone, verdict, &caveat.into_iter().chain(summary.warnings.clone()).collect::<Vec<_>>());
        }
    }
    page.headlines(&headlines(outcome));

    page.figures("Checkerboard", figures::checkerboard(outcome).into_iter().collect());
    page.figures("Section", outcome.section.iter().map(figures::section).collect());
    page.figures("Models", figures::models(outcome).into_iter().chain([figures::profiles(outcome)]).collect());
    page.figures("Other properties", figures::properties(&[("Result", outcome)]));
    page.figures("Where the waves went", figures::lighting(outcome).into_iter().collect());
    reach.inspect(|reach| page.paragraph(&reach.sentences()));
    match &outcome.gathers {
        Some(Ok(gathers)) => page.figures("Gathers in time", vec![figures::gathers(gathers)]),
        Some(Err(reason)) => {
            page.heading("Gathers in time");
            page.paragraph(reason);
        }
        None => {}
    }
    page.figures("Convergence", figures::convergence(outcome).into_iter().collect());
    let fit = [
        figures::phase_residuals(outcome),
        figures::data_panels(outcome),
        figures::shot_traces(outcome),
        figures::traces(outcome),
    ];
    page.figures("Data fit", fit.into_iter().flatten().collect());
    let layered =
        outcome.dispersion.iter().map(|found| [figures::dispersion_image(found), figures::layered_model(found)]);
    page.figures("The surface waves in 1D", layered.flatten().collect());
    page.figures("Picks", outcome.picks.iter().map(figures::traveltimes).collect());
    page.figures("Estimated sources", figures::sources(outcome).into_iter().collect());
    let snapshots = figures::snapshots(outcome);
    let (drawn, saved) = (snapshots.len(), outcome.snapshots.len());
    page.figures("Wavefields and multipliers", snapshots);
    if drawn < saved {
        page.paragraph(&format!("These are {drawn} of the {saved} snapshots that the run saved."));
    }
    page.figures("Survey", vec![figures::survey(&outcome.grid, &outcome.start, None, &outcome.survey)]);

    if !summary.decisions.is_empty() {
        page.heading("What was chosen, and why");
        page.list(&summary.decisions);
    }
    super::evidence::table(&mut page, summary);
    bad_traces(&mut page, &summary.bad_traces);
    stages(&mut page, outcome);
    costs(&mut page, summary);
    page.heading("The plan that ran");
    page.preformatted(&outcome.plan);
    page
}

fn method(summary: &Summary) -> String {
    let orientation = summary.orientation.as_ref().map_or(String::new(), |name| format!(", {name}-oriented"));
    format!("Method {}{orientation}", summary.method)
}

/// The grid and the survey in a line.
pub(super) fn setting(outcome: &Outcome) -> String {
    let (Outcome { grid, survey, .. }, count) = (outcome, |&axis: &usize| outcome.grid.counts[axis].to_string());
    let nodes = grid.axes().iter().map(count).collect::<Vec<_>>().join(" × ");
    let [shots, receivers] = [counted(survey.sources.len(), "shot"), counted(survey.receivers.len(), "receiver")];
    format!("{nodes} nodes {} apart · {shots}, {receivers}", length(grid.spacing))
}

pub(super) fn length(metres: f64) -> String {
    Unit::length(metres).show(metres)
}

fn verdict(summary: &Summary) -> (Tone, &'static str) {
    match (summary.converged, summary.verdict) {
        (true, Some(Verdict::CannotTell)) => {
            (Tone::Doubtful, "Converged, but these data cannot tell a right model from a wrong one.")
        }
        (true, _) if summary.warnings.is_empty() => (Tone::Good, "Converged: the result explains the data."),
        (true, _) => (Tone::Doubtful, "Converged, with warnings: the result explains the data."),
        (false, Some(Verdict::Improved)) => {
            (Tone::Doubtful, "Not converged: the model improved, but much of the data is unexplained.")
        }
        (false, Some(Verdict::NoImprovement)) => {
            (Tone::Bad, "Not converged: nothing shows an improvement on the start.")
        }
        (false, _) => (Tone::Bad, "Not converged."),
    }
}

fn headlines(outcome: &Outcome) -> Vec<[String; 3]> {
    let summary = &outcome.summary;
    let from = |start: f64| format!("from {}", percent(start));
    let errors = outcome.unknowns.iter().filter_map(|unknown| {
        let [start, end] = unknown.errors?;
        Some([capitalized(unknown.error_name()), percent(end), from(start) + outcome.where_compared()])
    });
    let others = [
        (
            "Data misfit",
            percent(summary.data_misfit),
            format!("{}, {}", from(summary.data_misfit_start), outcome.where_scored()),
        ),
        ("Iterations", grouped(summary.iterations), format!("in {}", counted(outcome.stages.len(), "stage"))),
        ("Factorisations", grouped(summary.factorizations), counted(summary.solves, "solve")),
        ("Time", duration(summary.seconds), "wall clock".to_owned()),
    ];
    let all = errors.chain(others.map(|(name, value, note)| [name.to_owned(), value, note]));
    let vs30 = summary.vs30.map(|vs30| ["Vs30".into(), format!("{vs30:.0} m/s"), "median along the line".into()]);
    all.chain(vs30)
        .chain(Reach::of(summary).map(Reach::headline))
        .chain(outcome.picks.iter().map(super::tomography::headline))
        .collect()
}

fn bad_traces(page: &mut Page, found: &[BadTraces]) {
    const MOST_ROWS: usize = 40;
    let row = |found: &BadTraces| {
        vec![
            Cell::Text(name_of(found.fault).replace('-', " ")),
            Cell::Text(found.place.to_string()),
            Cell::Number(grouped(found.traces)),
        ]
    };
    if !found.is_empty() {
        page.heading("Bad traces");
        page.table(&["Fault", "Where", "Traces"], &found.iter().take(MOST_ROWS).map(row).collect::<Vec<_>>());
    }
    if found.len() > MOST_ROWS {
        page.paragraph(&format!("summary.json lists {} more.", found.len() - MOST_ROWS));
    }
}

fn stages(page: &mut Page, outcome: &Outcome) {
    if outcome.stages.is_empty() {
        return;
    }
    let mut headers = vec!["Stage", "Frequencies", "Method", "Iterations", "Spacing", "Misfit before", "Misfit after"];
    let scored = outcome.unknowns.iter().filter(|unknown| unknown.errors.is_some());
    let errors: Vec<String> = scored.map(|unknown| capitalized(unknown.error_name())).collect();
    headers.extend(errors.iter().map(String::as_str));
    let row = |(stage, number): (&StageOutcome, usize)| {
        let mut row = vec![
            Cell::Number(number.to_string()),
            Cell::Text(hertz(&stage.frequencies)),
            Cell::Text(stage.method.clone()),
            Cell::Number(grouped(stage.iterations)),
            Cell::Number(length(stage.spacing)),
        ];
        let error = stage.models.iter().filter_map(|model| model.1);
        row.extend(stage.misfit.into_iter().chain(error).map(|fraction| Cell::Number(percent(fraction))));
        row
    };
    page.heading("Stages");
    page.paragraph(
        "Each stage has its own misfit, weights and grid, so its figures differ from those of the evidence.",
    );
    page.table(&headers, &outcome.stages.iter().zip(1..).map(row).collect::<Vec<_>>());
}

fn costs(page: &mut Page, summary: &Summary) {
    page.heading("Time, work and memory");
    let mut phases: Vec<(&str, f64)> = summary.phases.iter().map(|(name, &seconds)| (name.as_str(), seconds)).collect();
    phases.sort_by(|a, b| b.1.total_cmp(&a.1));
    let phase = |&(name, seconds): &(&str, f64)| {
        let share = seconds / summary.seconds;
        vec![
            Cell::Text(name.to_owned()),
            Cell::Number(duration(seconds)),
            Cell::Share(format!("{:.0} %", 100.0 * share), share),
        ]
    };
    if !phases.is_empty() && summary.seconds > 0.0 {
        page.table(&["Phase", "Time", "Share of the run"], &phases.iter().map(phase).collect::<Vec<_>>());
    }
    let totals = [
        ("Factorisations for the iterations", Some(grouped(summary.factorizations))),
        ("Factorisations that scored a model or scaled the penalty", Some(grouped(summary.scoring_factorizations))),
        ("Right-hand sides solved", Some(grouped(summary.solves))),
        ("Memory, estimated", Some(bytes(summary.memory_estimate as f64))),
        ("Memory, peak of the process", summary.memory_peak.map(|peak| bytes(peak as f64))),
    ];
    let row = |(name, value): (&str, Option<String>)| Some(vec![Cell::Text(name.to_owned()), Cell::Number(value?)]);
    page.table(&["Cost", "Total"], &totals.into_iter().filter_map(row).collect::<Vec<_>>());
}
