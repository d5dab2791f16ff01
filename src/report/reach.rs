//! What a report says of where the data support its result.

use super::run::length;
use crate::Summary;
use crate::display::percent;

/// With a truth, a target counts as missed if over this share of it is poorly lit.
const MISSED: f64 = 0.5;

/// The figures of a summary that follow from the illumination.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    pub lit_share: f64,
    pub depth: Option<f64>,
    /// The share of the start's error that is poorly lit.
    pub missed: Option<f64>,
}

impl Reach {
    pub fn of(summary: &Summary) -> Option<Self> {
        // A checkerboard covers what is unlit on purpose.
        let missed = summary.unlit_error_share.filter(|_| summary.square_size.is_none());
        Some(Self { lit_share: summary.lit_share?, depth: summary.depth_reached, missed })
    }

    pub(super) fn headline(self) -> [String; 3] {
        match self.depth {
            Some(depth) => ["Depth reached".into(), length(depth), format!("{} is well lit", share(self.lit_share))],
            None => ["Well lit".into(), share(self.lit_share), "of what may change".into()],
        }
    }

    /// The same in a few words.
    pub fn line(self) -> String {
        let depth = self.depth.map_or(String::new(), |depth| format!(", down to about {}", length(depth)));
        format!("{} of the free cells{depth}", share(self.lit_share))
    }

    pub(super) fn sentences(self) -> String {
        let depth =
            self.depth.map_or(String::new(), |depth| format!(", down to about {} below the surface", length(depth)));
        let mut text = format!("The data light {} of the cells that may change{depth}.", share(self.lit_share));
        if self.lit_share < 0.995 {
            text += " The rest is faded in the figures. The data test the velocity there only weakly, whatever the verdict.";
        }
        if let Some(missed) = self.missed.filter(|&missed| missed >= 0.005) {
            text += &format!(
                " Of the difference between the truth and the start, {} lies in the faded part.",
                share(missed)
            );
        }
        text
    }

    /// What belongs beside the verdict.
    pub fn caveat(self) -> Option<String> {
        let place = if self.depth.is_some() { "below" } else { "outside" };
        let missed = self.missed.filter(|&missed| missed > MISSED)?;
        Some(format!(
            "Most of the target ({}) lies {place} the reach of this survey, in the faded part of the figures. Longer \
             offsets or a wider aperture would reach further.",
            share(missed)
        ))
    }
}

pub(super) fn share(fraction: f64) -> String {
    if fraction < 0.01 && fraction > 0.0 { percent(fraction) } else { format!("{:.0} %", 100.0 * fraction) }
}
