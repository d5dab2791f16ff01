//! The joint report of several inversions.

use super::page::{Cell, Page, Tone};
use super::{figures, run};
use crate::display::{bytes, counted, duration, grouped, percent, significant};
use crate::{Comparison, Outcome, Result};

pub(super) fn page(title: &str, comparison: &Comparison) -> Page {
    let ended: Vec<(&str, &Outcome)> =
        comparison.runs.iter().filter_map(|(name, result)| Some((name.as_str(), result.as_ref().ok()?))).collect();
    let setting = ended.first().map_or(String::new(), |(_, outcome)| format!(" · {}", run::setting(outcome)));
    let mut page = Page::new(title, &format!("A comparison of {}{setting}", counted(comparison.runs.len(), "run")));
    verdict(&mut page, comparison.runs.len(), &ended);
    results(&mut page, &comparison.runs, ended.iter().any(|(_, outcome)| outcome.summary.model_error.is_some()));
    page.figures("Models", figures::models_compared(&ended));
    page.figures("Convergence", figures::convergence_compared(&ended).into_iter().collect());
    orientation_gaps(&mut page, &comparison.orientation_gaps);

    let warnings =
        ended.iter().flat_map(|(name, run)| run.summary.warnings.iter().map(move |text| format!("{name}: {text}")));
    let warnings: Vec<String> = warnings.collect();
    if !warnings.is_empty() {
        page.heading("Warnings");
        page.list(&warnings);
    }
    page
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
        Some(format!("Lowest {what}: {best}, by {}.", names.join(", ")))
    };
    let notes = [
        lowest("model error", |run| run.summary.model_error),
        lowest("data misfit", |run| Some(run.summary.data_misfit)),
    ];
    let notes: Vec<String> = notes.into_iter().flatten().collect();
    page.verdict(tone, &format!("{converged} of {} converged{failed}.", counted(runs, "run")), &notes);
}

fn results(page: &mut Page, runs: &[(String, Result<Outcome>)], scored: bool) {
    let mut headers = vec!["Run", "Converged"];
    headers.extend(scored.then_some("Model error"));
    headers.extend(["Data misfit", "Iterations", "Factorisations", "Solves", "Time", "Memory (estimate)"]);
    let row = |(name, result): &(String, Result<Outcome>)| {
        let summary = match result {
            Ok(outcome) => &outcome.summary,
            Err(error) => return vec![Cell::Text(name.clone()), Cell::Failure(format!("Failed: {error}"))],
        };
        let error = scored.then(|| percent(summary.model_error.unwrap_or(f64::NAN)));
        let numbers = error.into_iter().chain([
            percent(summary.data_misfit),
            grouped(summary.iterations),
            grouped(summary.factorizations),
            grouped(summary.solves),
            duration(summary.seconds),
            bytes(summary.memory_estimate as f64),
        ]);
        let converged = Cell::Text(if summary.converged { "yes" } else { "no" }.to_owned());
        [Cell::Report(name.clone()), converged].into_iter().chain(numbers.map(Cell::Number)).collect()
    };
    if runs.iter().all(|(_, result)| result.is_err()) {
        headers = vec!["Run", "Cause"];
    }
    page.heading("Results and costs");
    page.table(&headers, &runs.iter().map(row).collect::<Vec<_>>());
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
