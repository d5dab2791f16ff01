//! The units that files state, from `ft` to `kilometers per second` and `kg m-3`.

use super::fault::{Parsed, fault, quoted};

/// What a number measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Length,
    Time,
    Frequency,
    /// Per second.
    Rate,
    /// Whatever the unit, the values are taken as they are.
    Amplitude,
}

/// The names of each, in lower case and the singular, and its size in SI units.
const UNITS: [(Measure, &[&str], f64); 18] = [
    (Measure::Length, &["m", "metre", "meter"], 1.0),
    (Measure::Length, &["km", "kilometre", "kilometer"], 1e3),
    (Measure::Length, &["cm", "centimetre", "centimeter"], 1e-2),
    (Measure::Length, &["mm", "millimetre", "millimeter"], 1e-3),
    (Measure::Length, &["um", "µm", "μm", "micrometre", "micrometer", "micron"], 1e-6),
    (Measure::Length, &["ft", "foot", "feet"], 0.3048),
    (Measure::Length, &["usft", "ftus", "ussurveyfoot", "ussurveyfeet"], 1200.0 / 3937.0),
    (Measure::Length, &["kft", "kilofoot", "kilofeet"], 304.8),
    (Measure::Time, &["s", "sec", "second"], 1.0),
    (Measure::Time, &["ms", "msec", "millisecond"], 1e-3),
    (Measure::Time, &["us", "µs", "μs", "usec", "microsecond"], 1e-6),
    (Measure::Time, &["ns", "nsec", "nanosecond"], 1e-9),
    (Measure::Frequency, &["hz", "hertz"], 1.0),
    (Measure::Frequency, &["khz", "kilohertz"], 1e3),
    (Measure::Frequency, &["mhz", "megahertz"], 1e6),
    (Measure::Frequency, &["ghz", "gigahertz"], 1e9),
    (Measure::Frequency, &["rads", "rads1"], 1.0 / std::f64::consts::TAU),
    (Measure::Rate, &["1s", "s1", "s"], 1.0),
];
const MASSES: [(&[&str], f64); 3] = [(&["kg", "kilogram"], 1.0), (&["g", "gm", "gram"], 1e-3), (&["t", "tonne"], 1e3)];

/// In lower case, and without blanks or punctuation.
pub(super) fn squeezed(text: &str) -> String {
    text.to_lowercase().replace(|c: char| !c.is_alphanumeric() && c != '%', "")
}

/// Whether `word` is one of `names`, or the plural of one that is no symbol.
fn is_among(word: &str, names: &[&str]) -> bool {
    names.contains(&word) || word.strip_suffix('s').is_some_and(|one| one.len() > 2 && names.contains(&one))
}

/// The size in SI units of a unit of any measure.
pub(super) fn size_of_any(unit: &str) -> Option<f64> {
    let word = squeezed(unit);
    UNITS.iter().find(|known| is_among(&word, known.1)).map(|known| known.2)
}

impl Measure {
    /// The size of `unit` in SI units, if it is one of this measure.
    pub fn size_of(self, unit: &str) -> Option<f64> {
        let word = squeezed(unit);
        UNITS.iter().find(|known| known.0 == self && is_among(&word, known.1)).map(|known| known.2)
    }

    /// The factor that takes the values of `owner` to SI units. No unit is SI, and an unknown one is refused.
    pub fn scale(self, unit: &str, owner: &str) -> Parsed<f64> {
        let scale = self.size_of(unit).or((unit.is_empty() || self == Self::Amplitude).then_some(1.0));
        scale.ok_or_else(|| fault!("{owner} has the unknown unit {}", quoted(unit)))
    }
}

/// A product of powers of units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Compound {
    /// In SI units.
    pub size: f64,
    /// Of length, time and mass.
    pub powers: [i32; 3],
}

impl Compound {
    /// As people and UDUNITS write them: `ft/sec`, `km s-1`, `kg.m^-3`, `grams per cubic centimetre`.
    pub fn parse(label: &str) -> Option<Self> {
        let mut text = label.replace("Mg", "t").to_lowercase().replace("**", "").replace(['^', '{', '}'], "");
        for (from, to) in [("⁻", "-"), ("−", "-"), ("¹", "1"), ("²", "2"), ("³", "3"), ("/", " per "), ("cc", "cm3")]
        {
            text = text.replace(from, to);
        }
        // Symbols that were run together.
        for (from, to) in [("ms-1", "m s-1"), ("gm-3", "g m-3"), ("gcm-3", "g cm-3")] {
            text = if text.contains(' ') { text } else { text.replace(from, to) };
        }
        let (mut unit, mut sign, mut times) = (Self { size: 1.0, powers: [0; 3] }, 1, 1);
        for word in text.trim_matches(['[', ']', '(', ')']).split([' ', '.', '*', '·', '_']).filter(|w| !w.is_empty())
        {
            let (name, power) = word.split_at(word.find(|c: char| !c.is_alphabetic()).unwrap_or(word.len()));
            match word {
                "per" => sign = -1,
                "square" => times = 2,
                "cubic" => times = 3,
                _ => {
                    let power: i8 = if power.is_empty() { 1 } else { power.parse().ok()? };
                    let mass = MASSES.iter().find(|mass| is_among(name, mass.0)).map(|mass| mass.1);
                    let sizes = [Measure::Length.size_of(name), Measure::Time.size_of(name), mass];
                    let (base, power) = (sizes.iter().position(Option::is_some)?, sign * times * i32::from(power));
                    unit.size *= sizes[base]?.powi(power);
                    unit.powers[base] = unit.powers[base].checked_add(power)?;
                    (sign, times) = (1, 1);
                }
            }
        }
        Some(unit)
    }
}

/// Whether a label says that values have no unit, or only count cells.
pub(super) fn is_plain(label: &str) -> bool {
    let plain = ["", "1", "none", "unitless", "dimensionless", "index", "cell", "node", "sample", "pixel", "gridpoint"];
    is_among(&squeezed(label), &plain)
}
