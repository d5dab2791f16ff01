//! How the misfit, the violation of the wave equation and the model error went.

use crate::display::{Unit, significant};
use crate::report::plot::{Axis, BLUE, Band, Curve, Figure, Layout, Line, Panel, category, extent};
use crate::{Iteration, Outcome};

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    ModelError,
    Misfit,
    Violation,
}

/// What has been spent by the end of an iteration.
type Cost = fn(&Iteration) -> f64;

/// A panel with more separate pieces of line than this cannot be read.
const MOST_PIECES: usize = 30;

const ITERATIONS: Cost = |row| row.iteration as f64;

impl Measure {
    /// Those that any of `runs` has something to show for.
    fn all_in(runs: &[&Outcome]) -> Vec<Self> {
        let shown = |measure: &Self| runs.iter().flat_map(|run| &run.history).any(|row| measure.of(row).is_normal());
        [Self::ModelError, Self::Misfit, Self::Violation].into_iter().filter(shown).collect()
    }

    fn of(self, row: &Iteration) -> f64 {
        match self {
            Self::ModelError => row.model_error.unwrap_or(f64::NAN),
            Self::Misfit => row.data_misfit,
            Self::Violation => row.violation,
        }
    }

    /// The misfit and the violation are of other frequencies in each stage, so their lines break between stages.
    /// With `ends_only`, one line joins the last iteration of each stage instead.
    fn points(self, run: &Outcome, cost: Cost, ends_only: bool) -> Vec<[f64; 2]> {
        let point = |row: &Iteration| [cost(row), self.of(row)];
        if self == Self::ModelError {
            let start = run.summary.model_error_start.map(|error| [0.0, error]);
            return start.into_iter().chain(run.history.iter().map(point)).collect();
        }
        if ends_only {
            return stages(run).filter_map(<[_]>::last).map(point).collect();
        }
        stages(run).flat_map(|rows| rows.iter().map(point).chain([[f64::NAN; 2]])).collect()
    }

    fn axis(self, curves: &[Curve]) -> Axis {
        let values: Vec<f64> = curves.iter().flat_map(|curve| &curve.points).map(|point| point[1]).collect();
        match self {
            Self::ModelError => Axis::linear("Model error", &Unit::PERCENT, extent(values)).padded(),
            Self::Misfit => Axis::logarithmic("Data misfit", &Unit::PERCENT, &values),
            Self::Violation => Axis::logarithmic("Violation ‖Au − b‖ / ‖b‖", &Unit::NONE, &values),
        }
    }
}

fn stages(run: &Outcome) -> impl Iterator<Item = &[Iteration]> {
    run.history.chunk_by(|a, b| a.stage == b.stage)
}

const READING: &str = "The data misfit is that of the model an iteration started from, at the frequencies of its stage, \
                       so it jumps between stages. The violation of the wave equation is not drawn where it is zero.";

/// The history of one run, with its stages marked.
pub(crate) fn convergence(outcome: &Outcome) -> Option<Figure> {
    let last = ITERATIONS(outcome.history.last()?);
    let unit = Unit::frequency(extent(outcome.history.iter().map(|row| row.frequency))[1]);
    let band = |rows: &[Iteration], labelled: bool| Band {
        range: [ITERATIONS(&rows[0]) - 0.5, ITERATIONS(&rows[rows.len() - 1]) + 0.5],
        label: if labelled { significant(rows[0].frequency / unit.size) } else { String::new() },
    };
    let panel = |(index, measure): (usize, Measure)| {
        let curves = vec![Curve::line("", measure.points(outcome, ITERATIONS, false), Line::Solid, BLUE)];
        let title = if index == 0 { unit.label("Highest frequency of each stage") } else { String::new() };
        let iterations = Axis::count("Iteration", [0.0, last + 0.5]);
        let bands = stages(outcome).map(|rows| band(rows, index == 0)).collect();
        Panel { bands, ..Panel::of_curves(&title, iterations, measure.axis(&curves), curves) }
    };
    let panels: Vec<_> = Measure::all_in(&[outcome]).into_iter().enumerate().map(panel).collect();
    (!panels.is_empty())
        .then(|| Figure::new("convergence", READING, Layout::Filled { columns: 1, height: 270.0 }, panels))
}

/// The histories of several runs against iterations, solves and time.
pub(crate) fn convergence_compared(runs: &[(&str, &Outcome)]) -> Option<Figure> {
    let outcomes: Vec<&Outcome> = runs.iter().map(|run| run.1).collect();
    let (solves, seconds): (Cost, Cost) = (|row| row.solves as f64, |row| row.seconds);
    let most = |cost: Cost| extent(outcomes.iter().flat_map(|run| &run.history).map(cost))[1];
    let costs = [
        (ITERATIONS, Axis::count("Iteration", [0.0, most(ITERATIONS)])),
        (solves, Axis::linear("Solves", &Unit::for_size(most(solves)), [0.0, most(solves)])),
        (seconds, Axis::linear("Time", &Unit::time(most(seconds)), [0.0, most(seconds)])),
    ];
    let lines = line_styles(&outcomes);
    let stage_counts = || outcomes.iter().map(|run| stages(run).count());
    let crowded = stage_counts().sum::<usize>() > MOST_PIECES && stage_counts().any(|count| count >= 4);
    let thinning = if crowded { " Of these two, only the last iteration of each stage is shown." } else { "" };
    let mut panels = Vec::new();
    for measure in Measure::all_in(&outcomes) {
        for (cost, axis) in &costs {
            let curve =
                |i: usize| Curve::line(runs[i].0, measure.points(runs[i].1, *cost, crowded), lines[i], category(i));
            let curves: Vec<_> = (0..runs.len()).map(curve).collect();
            panels.push(Panel::of_curves("", axis.clone().padded(), measure.axis(&curves), curves));
        }
    }
    let overlap = if lines.iter().all(|&line| line == Line::Solid) {
        ""
    } else {
        " A run that retraces another has a broken line."
    };
    let layout = Layout::Filled { columns: 3, height: 340.0 };
    (!panels.is_empty()).then(|| Figure::new("convergence", &format!("{READING}{thinning}{overlap}"), layout, panels))
}

/// A run that retraces earlier ones gets a broken line, through which they show.
fn line_styles(runs: &[&Outcome]) -> Vec<Line> {
    let retraces = |a: &Outcome, b: &Outcome| {
        let close = |(a, b): (&Iteration, &Iteration)| (a.data_misfit - b.data_misfit).abs() <= 0.01 * a.data_misfit;
        !a.history.is_empty() && !b.history.is_empty() && a.history.iter().zip(&b.history).all(close)
    };
    let style = |index: usize| match runs[..index].iter().filter(|earlier| retraces(earlier, runs[index])).count() {
        0 => Line::Solid,
        1 => Line::Dashed,
        _ => Line::Dotted,
    };
    (0..runs.len()).map(style).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::tests::examples::marine;

    #[test]
    fn runs_that_coincide_get_different_lines() {
        let (one, other) = (marine(1.0), marine(0.5));
        assert_eq!(line_styles(&[&one, &other, &one, &one]), [Line::Solid, Line::Solid, Line::Dashed, Line::Dotted]);
    }
}
