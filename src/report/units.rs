//! Units that suit the size of a quantity, and numbers as people write them.

/// A unit to show values in. The values themselves stay in SI.
#[derive(Clone)]
pub(super) struct Unit {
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

/// `10⁻³`
pub(super) fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |letter: char| letter.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// Three significant digits, or every digit of a whole part below a million. A dash if `value` is not finite.
pub(super) fn significant(value: f64) -> String {
    if !value.is_finite() {
        return "–".to_owned();
    }
    let scientific = format!("{value:.2e}");
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let trimmed = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    let text = match exponent.parse().unwrap_or(0) {
        exponent @ -3..=1 => trimmed(&format!("{:.*}", (2 - exponent) as usize, value + 0.0)),
        2..=5 => format!("{value:.0}"),
        exponent => format!("{}×{}", trimmed(mantissa), power_of_ten(exponent)),
    };
    text.replace('-', "−")
}

pub(super) fn percent(fraction: f64) -> String {
    match 100.0 * fraction {
        value @ 0.995..9.995 => format!("{value:.2} %"),
        value @ 9.995..99.95 => format!("{value:.1} %"),
        _ => Unit::PERCENT.show(fraction),
    }
}

pub(super) fn hertz(frequency: f64) -> String {
    Unit::frequency(frequency).show(frequency)
}

pub(super) fn duration(seconds: f64) -> String {
    Unit::time(seconds).show(seconds)
}

pub(super) fn memory(bytes: u64) -> String {
    Unit::among(bytes as f64, 1.0, &[(1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB")]).show(bytes as f64)
}

/// `12,345`
pub(super) fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// `1 source`, `62 sources`
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        let shown = [0.0, -0.0, 100.0, 99.96, -1234.6, 0.01372, 3e8, 1.26e-11, f64::NAN].map(significant);
        assert_eq!(shown, ["0", "0", "100", "100", "−1235", "0.0137", "3×10⁸", "1.26×10⁻¹¹", "–"]);
        assert_eq!([hertz(3.5), hertz(3e9), percent(0.137)], ["3.5 Hz", "3 GHz", "13.7 %"]);
        assert_eq!([duration(9.84), duration(600.0), memory(412_000_000)], ["9.84 s", "10 min", "412 MB"]);
        assert_eq!(counted(1_002_030, "solve"), "1,002,030 solves");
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
