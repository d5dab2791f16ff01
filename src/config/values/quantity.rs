//! Quantities with a unit, such as `"0.3 mm"` or `"350 kHz"`, in place of a number in SI units.

use crate::display::to_figures;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Measure {
    Length,
    Time,
    Frequency,
    Velocity,
    Density,
}

/// The names of the keys that take each, and its SI unit.
const KEYS: [(Measure, &str, &str); 5] = [
    (
        Measure::Length,
        "m",
        "spacing origin topography sea_floor x y z center radius depth from to sources receivers offsets max_offset datum \
         source_depth receiver_depth",
    ),
    (Measure::Time, "s", "interval delay start end taper start_time checkpoint_seconds"),
    (Measure::Frequency, "Hz", "frequencies band ricker reference_frequency"),
    (Measure::Velocity, "m/s", "velocity bounds vs vs_bounds limits contours"),
    (Measure::Density, "kg/m3", "density density_bounds"),
];

/// What editors accept as one.
pub(in crate::config) const PATTERN: &str = r"^\s*[-+]?[0-9.]+([eE][-+]?[0-9]+)?\s*\S+\s*$";

/// The value in SI units of `text` at a dotted key, or why its unit does not suit; `None` if it is no quantity.
pub(in crate::config) fn in_si(key: &str, text: &str) -> Option<Result<f64, String>> {
    // A list's entries and a profile's values are of the kind of the key above them.
    let name = key.rsplit('.').find(|part| *part != "value" && part.parse::<usize>().is_err())?;
    let &(wanted, si, _) =
        KEYS.iter().find(|entry| entry.2.split(' ').any(|known| known == name) && !key.contains("headers"))?;
    let text = text.trim();
    let (number, (measure, size)) = text.char_indices().take(40).find_map(|(at, _)| {
        Some((text[..at].trim().parse::<f64>().ok().filter(|number| number.is_finite())?, unit(&text[at..])?))
    })?;
    // Rounding makes "0.3 mm" the same number as 0.0003.
    Some(if measure == wanted {
        Ok(to_figures(number * size, 15))
    } else {
        Err(format!("{text:?} cannot be turned into {si}"))
    })
}

/// What a unit measures, and its size in SI units.
fn unit(name: &str) -> Option<(Measure, f64)> {
    if let Some((above, below)) = name.split_once('/').filter(|parts| !parts.1.contains('/')) {
        return match (above, below.replace('^', "").replace('³', "3").as_str(), unit(above).zip(unit(below))) {
            (.., Some(((Measure::Length, length), (Measure::Time, time)))) => Some((Measure::Velocity, length / time)),
            ("kg", "m3", _) => Some((Measure::Density, 1.0)),
            ("g", "cm3" | "cc", _) => Some((Measure::Density, 1e3)),
            _ => None,
        };
    }
    let bases = [("Hz", Measure::Frequency), ("hz", Measure::Frequency), ("m", Measure::Length), ("s", Measure::Time)];
    match name {
        "ft" => Some((Measure::Length, 0.3048)),
        "min" => Some((Measure::Time, 60.0)),
        // In lower case it may be meant as millihertz or as megahertz.
        "mhz" => None,
        _ => bases.iter().find_map(|&(base, measure)| Some((measure, prefix(name.strip_suffix(base)?)?))),
    }
}

fn prefix(letter: &str) -> Option<f64> {
    Some(match letter {
        "p" => 1e-12,
        "n" => 1e-9,
        "u" | "µ" | "μ" => 1e-6,
        "m" => 1e-3,
        "c" => 1e-2,
        "" => 1.0,
        "k" | "K" => 1e3,
        "M" => 1e6,
        "G" => 1e9,
        _ => return None,
    })
}
