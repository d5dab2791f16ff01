//! Units that suit the size of a quantity.

use super::{power_of_ten, significant};

/// A unit to show values in. The values themselves stay in SI.
#[derive(Clone)]
pub(crate) struct Unit {
    pub size: f64,
    /// The power of ten written before the symbol.
    exponent: i32,
    symbol: &'static str,
}

impl Unit {
    pub const NONE: Self = Self::named(1.0, "");
    pub const PERCENT: Self = Self::named(0.01, "%");

    const fn named(size: f64, symbol: &'static str) -> Self {
        Self { size, exponent: 0, symbol }
    }

    /// The last of `units` that `value` holds at least `least` times, or else the first.
    fn among(value: f64, least: f64, units: &[(f64, &'static str)]) -> Self {
        let &(size, symbol) = units.iter().rfind(|(size, _)| value.abs() >= least * size).unwrap_or(&units[0]);
        Self::named(size, symbol)
    }

    /// For positions along something `span` metres long.
    pub fn length(span: f64) -> Self {
        match span {
            1.0..2000.0 => Self::named(1.0, "m"),
            _ => Self::among(span, 2.0, &[(1e-9, "nm"), (1e-6, "µm"), (1e-3, "mm"), (1e3, "km")]),
        }
    }

    pub fn frequency(hertz: f64) -> Self {
        Self::among(hertz, 1.0, &[(1.0, "Hz"), (1e3, "kHz"), (1e6, "MHz"), (1e9, "GHz"), (1e12, "THz")])
    }

    pub fn velocity(greatest: f64) -> Self {
        Self { symbol: "m/s", ..Self::for_size(greatest) }
    }

    pub fn time(seconds: f64) -> Self {
        Self::among(seconds, 3.0, &[(1.0, "s"), (60.0, "min"), (3600.0, "h")])
    }

    pub fn traveltime(seconds: f64) -> Self {
        Self::among(seconds, 0.1, &[(1e-12, "ps"), (1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1.0, "s")])
    }

    /// A power of ten, if values up to `greatest` would have many digits without one.
    pub fn for_size(greatest: f64) -> Self {
        if !greatest.is_normal() || (0.01..1e5).contains(&greatest.abs()) {
            return Self::NONE;
        }
        let exponent = greatest.abs().log10().floor() as i32;
        Self { size: 10f64.powi(exponent), exponent, symbol: "" }
    }

    /// `Depth (km)`
    pub fn label(&self, name: &str) -> String {
        match (self.exponent, self.symbol) {
            (0, "") => name.to_owned(),
            (0, symbol) => format!("{name} ({symbol})"),
            (exponent, "") => format!("{name} (×{})", power_of_ten(exponent)),
            (exponent, symbol) => format!("{name} ({} {symbol})", power_of_ten(exponent)),
        }
    }

    /// `2.5 km`
    pub fn show(&self, value: f64) -> String {
        if !value.is_finite() {
            return significant(value);
        }
        format!("{} {}", significant(value / self.size * 10f64.powi(self.exponent)), self.symbol)
    }

    /// With enough digits to tell apart values `step` apart, such as map coordinates: `512.34 km`.
    pub fn show_to(&self, value: f64, step: f64) -> String {
        let decimals = (self.size / step).log10().ceil().clamp(0.0, 9.0) as i32;
        let rounded = (value / self.size * 10f64.powi(decimals)).round() / 10f64.powi(decimals);
        format!("{} {}", rounded + 0.0, self.symbol).replace('-', "−")
    }
}

pub(crate) fn percent(fraction: f64) -> String {
    match 100.0 * fraction {
        value @ 0.995..9.995 => format!("{value:.2} %"),
        value @ 9.995..99.95 => format!("{value:.1} %"),
        _ => Unit::PERCENT.show(fraction),
    }
}

/// `3, 4.5 Hz`
pub(crate) fn hertz(frequencies: &[f64]) -> String {
    let unit = Unit::frequency(frequencies.iter().copied().fold(0.0, f64::max));
    let numbers: Vec<String> = frequencies.iter().map(|frequency| significant(frequency / unit.size)).collect();
    format!("{} {}", numbers.join(", "), unit.symbol)
}

pub(crate) fn duration(seconds: f64) -> String {
    Unit::time(seconds).show(seconds)
}

pub(crate) fn bytes(count: f64) -> String {
    Unit::among(count, 1.0, &[(1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB")]).show(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_carry_their_units() {
        assert_eq!([hertz(&[3.5]), hertz(&[5e8, 3e9]), percent(0.137)], ["3.5 Hz", "0.5, 3 GHz", "13.7 %"]);
        assert_eq!([duration(9.84), duration(600.0), bytes(4.12e8)], ["9.84 s", "10 min", "412 MB"]);
    }

    #[test]
    fn units_follow_the_size() {
        assert_eq!(
            [1e4, 1500.0, 1.6, 0.2].map(|span| Unit::length(span).label("x")),
            ["x (km)", "x (m)", "x (m)", "x (mm)"]
        );
        assert_eq!([4800.0, 3e8].map(|speed| Unit::velocity(speed).label("v")), ["v (m/s)", "v (10⁸ m/s)"]);
    }
}
