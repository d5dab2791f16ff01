//! Colours for curves, and scales that turn values into colours.

use super::axis::Axis;

pub(crate) type Colour = [u8; 3];

pub(crate) const BLACK: Colour = [25, 25, 25];
pub(crate) const WHITE: Colour = [255, 255, 255];
pub(crate) const GREY: Colour = [150, 150, 150];
pub(crate) const BLUE: Colour = [0, 114, 178];
pub(crate) const RED: Colour = [220, 65, 30];

/// Where an image has no value.
const MISSING: Colour = [175, 175, 175];
const LEVELS: usize = 255;

/// The colour of the `index`-th of some unrelated curves. Twelve are distinct, and the first few also to the
/// colour-blind.
pub(crate) fn category(index: usize) -> Colour {
    let tableau = |index: usize| colorous::CATEGORY10[index].as_array();
    let first = [BLUE, [230, 159, 0], [204, 121, 167], BLACK, [86, 200, 240], RED, [0, 158, 115], GREY];
    first.get(index % 12).copied().unwrap_or_else(|| tableau([4, 5, 8, 2][index % 4]))
}

/// The colour of the `index`-th of `count` curves that have an order.
pub(crate) fn ordered(index: usize, count: usize) -> Colour {
    colorous::PLASMA.eval_continuous(0.85 * index as f64 / (count.max(2) - 1) as f64).as_array()
}

#[derive(Clone, Copy, PartialEq)]
enum Map {
    Sequential,
    Reversed,
    Diverging,
    Cyclic,
}

impl Map {
    /// The colour at `t` from 0 to 1.
    fn at(self, t: f64) -> Colour {
        let diverging = |t: f64| colorous::RED_BLUE.eval_continuous(1.0 - t).as_array();
        match self {
            Self::Sequential => colorous::VIRIDIS.eval_continuous(t).as_array(),
            Self::Reversed => Self::Sequential.at(1.0 - t),
            Self::Diverging => diverging(t),
            // The diverging map, whose two dark ends are bent until they meet.
            Self::Cyclic => {
                let (own, opposite) = (diverging(t), diverging(1.0 - t));
                let share = 0.5 * (2.0 * t - 1.0).abs().powi(5);
                std::array::from_fn(|c| ((1.0 - share) * own[c] as f64 + share * opposite[c] as f64).round() as u8)
            }
        }
    }
}

/// A colour map, and the axis of its colour bar.
#[derive(Clone, PartialEq)]
pub(crate) struct ColourScale {
    map: Map,
    pub(super) axis: Axis,
    missing: Colour,
}

impl ColourScale {
    pub fn sequential(axis: Axis) -> Self {
        Self { map: Map::Sequential, axis, missing: MISSING }
    }

    /// A sequential scale that is bright at its low end.
    pub fn reversed(self) -> Self {
        Self { map: Map::Reversed, ..self }
    }

    /// Blue below the middle of `axis`, white at it and red above.
    pub fn diverging(axis: Axis) -> Self {
        Self { map: Map::Diverging, axis, missing: MISSING }
    }

    /// For angles: white at the middle of `axis`, and one dark colour at both ends.
    pub fn cyclic(axis: Axis) -> Self {
        Self { map: Map::Cyclic, axis, missing: MISSING }
    }

    /// Leaves the page white where there is no value.
    pub fn blank_where_missing(self) -> Self {
        Self { missing: WHITE, ..self }
    }

    /// A fast function from a value to its pixel. Values beyond the scale take the colour of its end.
    pub(super) fn painter(&self) -> impl Fn(f64) -> [u8; 4] {
        let opaque = |[r, g, b]: Colour| [r, g, b, 255];
        let table: Vec<_> = (0..LEVELS).map(|level| opaque(self.map.at(level as f64 / (LEVELS - 1) as f64))).collect();
        let ([low, high], missing) = (self.axis.range, self.missing);
        let per_level = LEVELS as f64 / (high - low);
        move |value| match value.is_finite() {
            true => table[(((value - low) * per_level) as u32 as usize).min(LEVELS - 1)],
            false => opaque(missing),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cyclic_map_closes_and_darkens_away_from_zero() {
        assert_eq!(Map::Cyclic.at(0.0), Map::Cyclic.at(1.0));
        let luma =
            |t: f64| Map::Cyclic.at(t).iter().zip([0.2126, 0.7152, 0.0722]).map(|(&c, w)| c as f64 * w).sum::<f64>();
        for side in [-0.05, 0.05] {
            assert!((0..=10).map(|step| luma(0.5 + side * step as f64)).is_sorted_by(|a, b| a > b));
        }
    }
}
