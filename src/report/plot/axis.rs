//! Axes: where a value falls, and which values get a tick.

use super::canvas::{TEXT, shortened};
use crate::display::{Unit, power_of_ten, round_step, significant};

/// Values beyond this are left out like infinite ones, so that no arithmetic on a range overflows.
const HUGE: f64 = 1e100;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Linear,
    Count,
    Degrees,
    Logarithmic,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Axis {
    pub(super) label: String,
    /// The values at the left and right, or at the bottom and top. They differ and are finite.
    pub(super) range: [f64; 2],
    /// The value that a tick shows as 1.
    pub(super) unit: f64,
    kind: Kind,
    /// What the ticks at 0, 1, … say, if they are not numbers.
    pub(super) names: Vec<String>,
}

/// The least and the greatest of the values that can be drawn, or `[0, 0]` if there are none.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let drawable = values.into_iter().filter(|value| value.abs() < HUGE).map(|value| [value; 2]);
    drawable.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
}

impl Axis {
    /// From `low` to `high`, or a little around them if they are equal.
    pub fn linear(name: &str, unit: &Unit, range: [f64; 2]) -> Self {
        let [low, high] = extent(range);
        let size = low.abs().max(high.abs());
        let range = match size {
            _ if size < 1.0 / HUGE => [-unit.size, unit.size],
            _ if high - low <= 1e-9 * size => [low - 0.01 * size, high + 0.01 * size],
            _ => [low, high],
        };
        Self { label: unit.label(name), range, unit: unit.size, kind: Kind::Linear, names: Vec::new() }
    }

    /// An axis with ticks at whole numbers only.
    pub fn count(name: &str, range: [f64; 2]) -> Self {
        Self { kind: Kind::Count, ..Self::linear(name, &Unit::NONE, range) }
    }

    /// The numbers from 1 to `count`, each in the middle of its own cell.
    pub fn numbered(name: &str, count: usize) -> Self {
        Self::count(name, [0.5, count.max(1) as f64 + 0.5])
    }

    /// A cell for each of `names`, of which there is at least one.
    pub fn named(name: &str, names: Vec<String>) -> Self {
        let short = names.iter().map(|name| shortened(name, TEXT, 260.0)).collect();
        Self { names: short, ..Self::count(name, [-0.5, names.len() as f64 - 0.5]) }
    }

    /// A whole turn, of values in radians.
    pub fn phase(name: &str) -> Self {
        use std::f64::consts::PI;
        Self {
            label: format!("{name} (°)"),
            range: [-PI, PI],
            unit: PI / 180.0,
            kind: Kind::Degrees,
            names: Vec::new(),
        }
    }

    /// A logarithmic axis that holds the positive ones of `values`.
    pub fn logarithmic(name: &str, unit: &Unit, values: &[f64]) -> Self {
        let [low, high] = extent(values.iter().copied().filter(|&value| value > 1.0 / HUGE));
        let [low, high] = if high > 0.0 { [low, high] } else { [unit.size; 2] };
        let margin = (high / low).powf(0.05).max(1.05);
        Self {
            label: unit.label(name),
            range: [low / margin, high * margin],
            unit: unit.size,
            kind: Kind::Logarithmic,
            names: Vec::new(),
        }
    }

    /// With room at both ends, so that curves keep off the frame.
    pub fn padded(self) -> Self {
        let margin = 0.04 * (self.range[1] - self.range[0]);
        Self { range: [self.range[0] - margin, self.range[1] + margin], ..self }
    }

    /// Growing downwards, as depth does.
    pub fn reversed(self) -> Self {
        Self { range: [self.range[1], self.range[0]], ..self }
    }

    pub(super) fn span(&self) -> f64 {
        (self.range[1] - self.range[0]).abs()
    }

    /// How far along the axis `value` lies, from 0 to 1, if it lies on it.
    pub(super) fn fraction(&self, value: f64) -> Option<f32> {
        let warp = |value: f64| if self.kind == Kind::Logarithmic { value.ln() } else { value };
        let [first, last] = self.range.map(warp);
        let fraction = (warp(value) - first) / (last - first);
        (-1e-6..=1.0 + 1e-6).contains(&fraction).then_some(fraction as f32)
    }

    /// The place and text of round values, at most about `most` steps apart from end to end.
    pub(super) fn ticks(&self, most: f32) -> Vec<(f32, String)> {
        if !self.names.is_empty() {
            let named =
                self.names.iter().enumerate().step_by((self.names.len() as f32 / most.max(1.0)).ceil() as usize);
            return named.filter_map(|(place, name)| Some((self.fraction(place as f64)?, name.clone()))).collect();
        }
        let most = f64::from(most).clamp(1.0, 12.0);
        let [first, last] = self.range.map(|value| value / self.unit);
        let (low, high) = (first.min(last), first.max(last));
        let ticks = match self.kind {
            Kind::Logarithmic if high > 5.0 * low => logarithmic_ticks(low, high, most),
            Kind::Linear | Kind::Logarithmic => multiples(low, high, round_step((high - low) / most)),
            Kind::Count => multiples(low, high, round_step((high - low) / most).max(1.0)),
            Kind::Degrees => multiples(low, high, if most < 4.0 { 180.0 } else { 90.0 }),
        };
        ticks.into_iter().filter_map(|(value, text)| Some((self.fraction(value * self.unit)?, text))).collect()
    }
}

fn multiples(low: f64, high: f64, step: f64) -> Vec<(f64, String)> {
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let unwieldy = decimals > 6 || low.abs().max(high.abs()) >= 1e7;
    let text =
        |value: f64| if unwieldy { significant(value) } else { format!("{value:.decimals$}").replace('-', "−") };
    let steps = (low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64;
    steps.map(|count| count as f64 * step).map(|value| (value, text(value))).collect()
}

fn logarithmic_ticks(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let decades = (high / low).log10();
    let factors: &[f64] = match decades {
        _ if 3.0 * decades <= most.max(4.0) => &[1.0, 2.0, 5.0],
        ..2.0 => &[1.0, 3.0],
        _ => &[1.0],
    };
    let stride = (decades / most).ceil().max(1.0) as i32;
    let plain = low >= 1e-3 && high <= 1e5;
    let exponents = (low.log10().floor() as i32..=high.log10().ceil() as i32).filter(|exponent| exponent % stride == 0);
    let tick = |exponent: i32, factor: f64| {
        let value = factor * 10f64.powi(exponent);
        let text = match factor {
            _ if plain => significant(value),
            1.0 => power_of_ten(exponent),
            _ => format!("{factor}×{}", power_of_ten(exponent)),
        };
        (value, text)
    };
    exponents.flat_map(|exponent| factors.iter().map(move |&factor| tick(exponent, factor))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis) -> String {
        axis.ticks(6.0).into_iter().map(|(_, text)| text).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_in_the_unit_shown() {
        assert_eq!(texts(&Axis::linear("x", &Unit::length(1e4), [-10.0, 9990.0])), "0 2 4 6 8");
        assert_eq!(texts(&Axis::linear("x", &Unit::length(1.6), [-0.8, 0.8])), "−0.5 0.0 0.5");
        assert_eq!(texts(&Axis::numbered("Shot", 1)), "1");
        assert_eq!(texts(&Axis::phase("Phase")), "−180 −90 0 90 180");
        assert_eq!(texts(&Axis::logarithmic("", &Unit::NONE, &[0.0, 1e-5, f64::NAN, 1e-2])), "10⁻⁵ 10⁻⁴ 10⁻³ 10⁻²");
        assert_eq!(texts(&Axis::logarithmic("", &Unit::PERCENT, &[0.04, 0.6])), "5 10 20 50");
    }

    #[test]
    fn any_range_gets_a_few_ticks() {
        let values = [0.0, 1e-320, 1e-30, 1.0, 1.0 + 1e-13, -3.0, 3e8, 1e99, f64::MAX, f64::INFINITY, f64::NAN];
        for range in values.iter().flat_map(|&a| values.map(|b| [a, b])) {
            for axis in [Axis::linear("", &Unit::NONE, range), Axis::logarithmic("", &Unit::NONE, &range)] {
                assert!((2..=8).contains(&axis.ticks(6.0).len()), "{range:?}: {}", texts(&axis));
            }
        }
    }
}
