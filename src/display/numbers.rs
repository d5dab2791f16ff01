//! Plain numbers.

/// The nearest number with this many significant digits.
pub(crate) fn to_figures(value: f64, figures: usize) -> f64 {
    format!("{value:.*e}", figures - 1).parse().unwrap_or(value)
}

/// A number as one would type it: seven digits at most, and an exponent if it is extreme and that is shorter.
pub(crate) fn brief(value: f64) -> String {
    let value = to_figures(value, 7);
    let (plain, scientific) = (value.to_string(), format!("{value:e}"));
    if (1e-3..1e6).contains(&value.abs()) || plain.len() <= scientific.len() { plain } else { scientific }
}

/// A number to read: three significant digits, or every digit of a whole part below a million. A dash if not finite.
pub(crate) fn significant(value: f64) -> String {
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

/// The least of 1, 2 and 5 times a power of ten that reaches `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= 0.999 * least).unwrap_or(10.0)
}

/// `10⁻³`
pub(crate) fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |letter: char| letter.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// `12,345`
pub(crate) fn grouped(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// `1 source`, `62 sources`
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        let shown = [0.0, -0.0, 100.0, 99.96, -1234.6, 0.01372, 3e8, 1.26e-11, f64::NAN].map(significant);
        assert_eq!(shown, ["0", "0", "100", "100", "−1235", "0.0137", "3×10⁸", "1.26×10⁻¹¹", "–"]);
        assert_eq!([0.1 + 0.2, -6_512_340.0, 3e8, 2.5e-7].map(brief), ["0.3", "-6512340", "3e8", "2.5e-7"]);
        assert_eq!(counted(1_002_030, "solve"), "1,002,030 solves");
    }
}
