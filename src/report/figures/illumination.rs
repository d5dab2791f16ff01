//! Where the waves went, and what a checkerboard test gave back.

use super::models::side_by_side;
use super::view::View;
use crate::Outcome;
use crate::display::{Unit, significant};
use crate::outcome::{POORLY_LIT, RESOLVED, recovery, squares};
use crate::report::plot::{Axis, ColourScale, Figure, extent};

/// What the caption of a figure says if it fades poorly lit cells.
pub(super) const FADING: &str = " What the data light poorly is faded.";

/// `illumination` on a logarithmic scale. It is NaN in the air.
pub(super) fn illumination(view: &View, illumination: &[f64]) -> Figure {
    const DIMMEST: f64 = -2.5;
    let logarithms: Vec<f64> = illumination.iter().map(|value| value.log10().clamp(DIMMEST, 0.0)).collect();
    let scale = ColourScale::sequential(Axis::linear("log₁₀", &Unit::NONE, [DIMMEST, 0.0])).blank_where_missing();
    let (layout, panels) = side_by_side(view, &[("Illumination", &logarithms, &scale, &[])]);
    let caption = format!(
        "How strongly the traces in use answer to a smooth change of the velocity, from the side of the sources and \
         of the receivers. Under {}, which is {} on this scale, a cell is poorly lit: a reflector may be imaged there, \
         but the waveforms say little of the velocity around it.",
        significant(POORLY_LIT),
        significant(POORLY_LIT.log10()),
    );
    Figure::new("illumination", &caption, layout, panels)
}

/// The squares that were put in, those that came back, and how alike they are.
pub(crate) fn checkerboard(outcome: &Outcome) -> Option<Figure> {
    let (size, grid) = (outcome.summary.square_size?, &outcome.grid);
    let both = squares(outcome.leading())?;
    let (alike, limit) = (recovery(grid, &both, size), extent(both[0].iter().map(|change| change.abs()))[1]);
    let scale = ColourScale::diverging(Axis::linear("Change", &Unit::PERCENT, [-limit, limit]));
    let semblance = ColourScale::sequential(Axis::linear("Semblance", &Unit::NONE, [0.5, 1.0])).blank_where_missing();
    // Slices pass through the middles of squares, in 3D the first that the waves reach.
    let middle = |squares: f64| ((squares + 0.5) * size / grid.spacing) as usize;
    let central = |axis: usize| middle((0.5 * grid.counts[axis] as f64 * grid.spacing / size - 0.5).round().max(0.0));
    let focus = [central(0), central(1), middle(0.0)];
    let view = View { focus: std::array::from_fn(|axis| focus[axis].min(grid.counts[axis] - 1)), ..View::whole(grid) };
    let rows = [
        ("Put in", &both[0][..], &scale, &[][..]),
        ("Found", &both[1], &scale, &[]),
        ("Recovery", &alike, &semblance, &[]),
    ];
    let (layout, panels) = side_by_side(&view, &rows);
    let caption = format!(
        "The squares that were laid over the result, and what its passes found of them. The semblance of the two is 1 \
         where they agree and 0.5 where nothing came back; over {} a square counts as resolved.",
        significant(RESOLVED)
    );
    Some(Figure::new("checkerboard", &caption, layout, panels))
}
