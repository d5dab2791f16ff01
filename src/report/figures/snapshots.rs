//! The wavefield and the multipliers of a shot.

use super::models::change_of;
use super::view::{SECTION, View};
use super::{evenly, signed_scale, typical_size};
use crate::display::hertz;
use crate::outcome::Snapshot;
use crate::report::plot::{Figure, Layout};
use crate::{C64, Outcome};

const MOST_FIGURES: usize = 4;

/// A figure for each snapshot, or for a few spread from the first to the last.
pub(crate) fn snapshots(outcome: &Outcome) -> Vec<Figure> {
    let view = change_of(outcome).closest();
    let chosen = evenly(outcome.snapshots.len(), MOST_FIGURES).into_iter().map(|index| &outcome.snapshots[index]);
    chosen.enumerate().map(|(index, snapshot)| fields(index + 1, snapshot, &view.on(&snapshot.grid))).collect()
}

fn fields(number: usize, snapshot: &Snapshot, view: &View) -> Figure {
    let fields = [
        ("Multiplier λ", Some(&snapshot.multiplier)),
        ("True scattering source", snapshot.scattering_source.as_ref()),
        ("Wavefield u", Some(&snapshot.wavefield)),
        ("Accumulated error ε", snapshot.error.as_ref()),
    ];
    let panel = |title: &str, field: &[C64]| {
        let values = view.cut(SECTION, &|cell| field[cell].re);
        let scale = signed_scale("Real part", typical_size(values.iter().copied(), 0.995));
        view.panel(
            &format!("{title}, shot {} at {}", snapshot.shot + 1, hertz(&[snapshot.frequency])),
            SECTION,
            values,
            &scale,
        )
    };
    let panels: Vec<_> = fields.into_iter().filter_map(|(title, field)| Some(panel(title, field?))).collect();
    let reading = match snapshot.scattering_source {
        Some(_) => "λ is a damped estimate of the true scattering source, so compare their shapes and not their sizes",
        None => "λ is a damped estimate of the scattering source that the model lacks",
    };
    let caption = format!(
        "Shot {} at {}, at the end of stage {}. {reading}. Each panel has its own colour scale, clipped at the 99.5th \
         percentile.",
        snapshot.shot + 1,
        hertz(&[snapshot.frequency]),
        snapshot.stage,
    );
    let layout = match view.aspect() {
        2.2..3.5 => Layout::ToScale { columns: 2, tallest: 400.0 },
        _ => view.layout(panels.len()),
    };
    Figure::new(&format!("snapshot-{number}"), &caption, layout, panels)
}
