//! Numbers for people to read.

use iolb_algebra::{BigInt, Rational};
use itertools::Itertools;
use num_traits::ToPrimitive;

pub fn approx(value: &impl ToPrimitive) -> f64 {
    value.to_f64().unwrap_or(f64::INFINITY)
}

/// `1,234,567`
pub fn grouped(value: impl Into<BigInt>) -> String {
    let text = value.into().to_string();
    let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
    let mut groups = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy);
    format!("{sign}{}", groups.join(","))
}

/// Three significant digits, or all that stand before the point: `0.125`, `1.25`, `16`, `1,024`.
pub fn short(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    match value.abs().log10().floor() {
        ..-4.0 | 15.0.. => format!("{value:.2e}"),
        2.0.. => grouped(value.round() as i64),
        magnitude => {
            let places = (2.0 - magnitude) as usize;
            format!("{value:.places$}")
                .trim_end_matches('0')
                .trim_end_matches('.')
                .to_owned()
        }
    }
}

pub fn fraction(value: &Rational) -> String {
    short(approx(value))
}

/// Like [`fraction`], for a ceiling: what it shows is never less than the value.
pub fn rounded_up(value: &Rational) -> String {
    let places = (2.0 - approx(value).log10().floor()).clamp(0.0, 18.0) as u32;
    let scale = Rational::from(BigInt::from(10).pow(places));
    fraction(&((value * &scale).ceil() / scale))
}

/// `1.25 MiB`
pub fn bytes(value: &impl ToPrimitive) -> String {
    with_unit(
        approx(value),
        1024.0,
        &["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"],
    )
}

/// `4.2 ms`
pub fn seconds(value: &Rational) -> String {
    with_unit(approx(value) * 1e9, 1000.0, &["ns", "µs", "ms", "s"])
}

/// `1.5 G`
pub fn metric(value: f64) -> String {
    with_unit(value, 1000.0, &["", "k", "M", "G", "T", "P", "E"])
        .trim_end()
        .to_owned()
}

fn with_unit(mut value: f64, step: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value >= step && unit + 1 < units.len() {
        (value, unit) = (value / step, unit + 1);
    }
    format!("{} {}", short(value), units[unit])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let values = [0.0, 0.125, 1.254, 16.0, 10.0, 99.99, 1024.4, 3e20, 1e-7];
        let expected = [
            "0", "0.125", "1.25", "16", "10", "100", "1,024", "3.00e20", "1.00e-7",
        ];
        assert_eq!(values.map(short), expected);
        assert_eq!(rounded_up(&iolb_algebra::ratio(64_017, 1000)), "64.1");
        assert_eq!(rounded_up(&iolb_algebra::ratio(64, 1)), "64");
        assert_eq!(
            [-123_456, 0, 1_000].map(grouped),
            ["-123,456", "0", "1,000"]
        );
        assert_eq!(bytes(&(1280 << 10)), "1.25 MiB");
        assert_eq!(seconds(&iolb_algebra::ratio(42, 10_000)), "4.2 ms");
    }
}
