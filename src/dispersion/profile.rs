//! A model that changes with depth alone.

/// Surface waves resolve the ground down to this many shear wavelengths.
pub(crate) const REACH: f64 = 0.5;

/// The velocities at one depth below the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Knot {
    pub depth: f64,
    pub vs: f64,
    pub vp: f64,
}

/// Linear between its knots, whose depths rise from zero, and constant below the last. Density and Q are uniform.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LayeredModel {
    pub knots: Vec<Knot>,
    pub q: f64,
    /// Where the velocities are stated, if they have the dispersion that Q demands.
    pub reference_frequency: Option<f64>,
}

impl LayeredModel {
    pub fn at(&self, depth: f64) -> Knot {
        let after = self.knots.partition_point(|knot| knot.depth <= depth);
        let [above, below] = [after.saturating_sub(1), after.min(self.knots.len() - 1)].map(|index| self.knots[index]);
        let share = if below.depth > above.depth { (depth - above.depth) / (below.depth - above.depth) } else { 0.0 };
        Knot { depth, vs: above.vs + share * (below.vs - above.vs), vp: above.vp + share * (below.vp - above.vp) }
    }

    /// The depth that a shear wave comes to in `time`, straight down from the ground.
    pub fn depth_after(&self, time: f64) -> f64 {
        const STEPS: u32 = 200;
        (0..STEPS).fold(0.0, |depth, _| depth + self.at(depth).vs * time / f64::from(STEPS))
    }

    /// The values in the middle of each layer between `faces`, and then those of the half-space.
    pub(super) fn sampled(&self, faces: &[f64]) -> Vec<Knot> {
        let middles = faces.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        middles.chain(faces.last().copied()).map(|depth| self.at(depth)).collect()
    }
}

/// The depths of the faces of thin layers, from zero to `bottom` at least. The first is `thinnest`, and each is thicker
/// than the last by the fraction `growth`.
pub(super) fn faces(thinnest: f64, growth: f64, bottom: f64) -> Vec<f64> {
    std::iter::successors(Some(0.0), |&depth| (depth < bottom).then_some(depth + thinnest + growth * depth)).collect()
}
