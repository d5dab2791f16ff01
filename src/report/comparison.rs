//! The joint report of several inversions.

use super::page::{Cell, Page, Tone};
use super::plot::Figure;
use super::{figures, run};
use crate::display::{bytes, counted, duration, grouped, percent, significant};
use crate::{Comparison, Outcome, Result, Summary, Verdict};

type Measure = fn(&Summary) -> Option<f64>;

const MOST_DRAWN: usize = 24;

pub(super) fn page(title: &str, comparison: &Comparison) -> Page {
    let labels = captions(comparison);
    let ended = ended(comparison, &labels);
    let setting = ended.first().map_or(String::new(), |(_, outcome)| format!(" · {}", run::setting(outcome)));
    let mut page = Page::new(title, &format!("A comparison of {}{setting}", counted(comparison.runs.len(), "run")));
    verdict(&mut page, comparison.runs.len(), &ended);
    comparison.design.notes.iter().for_each(|note| page.paragraph(note));
    page.figures(
        "Who converges",
        figures::sweep_map(comparison).into_iter().chain(figures::sweep_curves(comparison)).collect(),
    );
    results(&mut page, comparison, &ended);
    if ended.len() <= MOST_DRAWN {
        page.figures("Models", figures::models_compared(&ended));
        page.figures("Other properties", figures::properties(&ended));
        page.figures("Convergence", figures::convergence_compared(&ended).into_iter().collect());
    } else {
        page.paragraph(
            "These are too many runs to draw side by side. The table links to the report of each, with its warnings.",
        );
    }
    orientation_gaps(&mut page, &comparison.orientation_gaps);

    let warnings =
        ended.iter().flat_map(|(name, run)| run.summary.warnings.iter().map(move |text| format!("{name}: {text}")));
    let warnings: Vec<String> = warnings.collect();
    if !warnings.is_empty() && ended.len() <= MOST_DRAWN {
        page.heading("Warnings");
        page.list(&warnings);
    }
    page
}

pub(super) fn main_figure(comparison: &Comparison) -> Option<Figure> {
    let labels = captions(comparison);
    let ended = ended(comparison, &labels);
    figures::sweep_map(comparison)
        .or_else(|| figures::models_compared(&ended[..ended.len().min(MOST_DRAWN)]).into_iter().next())
}

/// What the report calls each run.
fn captions(comparison: &Comparison) -> Vec<String> {
    let caption = |(index, label)| comparison.design.caption(index, None).unwrap_or(label);
    comparison.labels().into_iter().enumerate().map(caption).collect()
}

/// The runs that ended, under their `labels`.
fn ended<'a>(comparison: &'a Comparison, labels: &'a [String]) -> Vec<(&'a str, &'a Outcome)> {
    comparison
        .runs
        .iter()
        .zip(labels)
        .filter_map(|((_, result), label)| Some((label.as_str(), result.as_ref().ok()?)))
        .collect()
}

fn verdict(page: &mut Page, runs: usize, ended: &[(&str, &Outcome)]) {
    let converged = ended.iter().filter(|(_, outcome)| outcome.summary.converged).count();
    let tone = match converged {
        0 => Tone::Bad,
        _ if converged < runs => Tone::Doubtful,
        _ => Tone::Good,
    };
    let failed = if ended.len() < runs { format!("; {} failed", runs - ended.len()) } else { String::new() };
    let lowest = |what: &str, score: fn(&Outcome) -> Option<f64>| {
        let scores =
            ended.iter().filter_map(|&(name, outcome)| Some((name, score(outcome).filter(|s| s.is_finite())?)));
        let best = percent(scores.clone().map(|(_, score)| score).reduce(f64::min)?);
        // Runs that the page shows with the same number share the place.
        let names: Vec<&str> = scores.filter(|&(_, score)| percent(score) == best).map(|(name, _)| name).collect();
        Some(format!(
            "Lowest {what}: {best}, by {}.",
            names.join(if names.iter().any(|name| name.contains(',')) { "; " } else { ", " })
        ))
    };
    let notes = [
        lowest("error of vs", |run| run.summary.vs_error),
        lowest("model error", |run| run.summary.model_error),
        lowest("data misfit", |run| Some(run.summary.data_misfit)),
    ];
    let notes: Vec<String> = notes.into_iter().flatten().collect();
    let has_gained = |(_, run): &(&str, &Outcome)| match run.leading().errors {
        Some([initial, result]) => result < initial,
        None => run.summary.verdict != Some(Verdict::NoImprovement),
    };
    let gain = if ended.is_empty() || ended.iter().any(has_gained) { "" } else { " No run beat the initial model." };
    page.verdict(tone, &format!("{converged} of {} converged{failed}.{gain}", counted(runs, "run")), &notes);
}

fn results(page: &mut Page, comparison: &Comparison, ended: &[(&str, &Outcome)]) {
    let (runs, summaries) = (&comparison.runs, || ended.iter().map(|(_, outcome)| &outcome.summary));
    let starts_differ = summaries().any(|summary| summary.model_error_start != ended[0].1.summary.model_error_start);
    let errors: [(&str, Measure); 5] = [
        ("Start error", |run| run.model_error_start),
        ("Model error", |run| run.model_error),
        ("Error of vs", |run| run.vs_error),
        ("Error of density", |run| run.density_error),
        ("Error of 1/Q", |run| run.q_error),
    ];
    let is_shown = |(_, error): &&(&str, Measure)| summaries().any(|summary| error(summary).is_some());
    let errors: Vec<_> = errors.iter().skip(usize::from(!starts_differ)).filter(is_shown).collect();
    let mut headers = vec!["Run", "Converged"];
    headers.extend(errors.iter().map(|(name, _)| name));
    headers.extend(["Solves", "Data misfit", "Iterations", "Factorisations", "Time", "Memory (estimate)"]);
    let row = |((folder, result), label): (&(String, Result<Outcome>), String)| {
        let summary = match result {
            Ok(outcome) => &outcome.summary,
            Err(error) => return vec![Cell::Text(label), Cell::Failure(format!("Failed: {error}"))],
        };
        let errors = errors.iter().map(|(_, error)| error(summary).map_or(String::new(), percent));
        let numbers = errors.chain([
            grouped(summary.solves),
            percent(summary.data_misfit),
            grouped(summary.iterations),
            grouped(summary.factorizations),
            duration(summary.seconds),
            bytes(summary.memory_estimate as f64),
        ]);
        let converged = Cell::Text(if summary.converged { "yes" } else { "no" }.to_owned());
        [Cell::Report { label, folder: folder.clone() }, converged]
            .into_iter()
            .chain(numbers.map(Cell::Number))
            .collect()
    };
    if runs.iter().all(|(_, result)| result.is_err()) {
        headers = vec!["Run", "Cause"];
    }
    page.heading("Results and costs");
    page.table(&headers, &runs.iter().zip(captions(comparison)).map(row).collect::<Vec<_>>());
}

fn orientation_gaps(page: &mut Page, gaps: &[(String, String, f64)]) {
    if gaps.is_empty() {
        return;
    }
    let row = |(first, second, gap): &(String, String, f64)| {
        vec![Cell::Text(first.clone()), Cell::Text(second.clone()), Cell::Number(significant(*gap))]
    };
    page.heading("The gap between orientations");
    page.paragraph(
        "The two orientations compute the same iteration by independent routes. The gap is the distance between their \
         results as a fraction of the change from the start, ‖v₁ − v₂‖ / ‖v₁ − v₀‖.",
    );
    page.table(&["Run", "Against", "Gap"], &gaps.iter().map(row).collect::<Vec<_>>());
}
