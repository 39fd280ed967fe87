//! Numbers with units, read exactly.

use iolb_algebra::{BigInt, Rational, ratio};
use num_traits::{Signed, ToPrimitive};

use crate::error::{Result, error};

/// Larger powers of ten describe no machine.
const LARGEST_EXPONENT: i32 = 30;

/// A positive number of bytes. `K`, `KB` and `KiB` all mean 1024, as they do for caches; the larger
/// reading is also the one that cannot make a bound too high.
pub fn bytes(what: &str, text: &str) -> Result<i64> {
    let value = scaled(text, |unit| {
        let prefix = unit.strip_suffix('b').unwrap_or(unit);
        binary_prefix(prefix).or_else(|| power(1024, prefix))
    });
    whole(what, text, value, "bytes, such as 65536, 32KiB or 1.25MiB")
}

/// A positive number of words.
pub fn words(text: &str) -> Result<i64> {
    whole("cache size", text, plain(text), "words, such as 4096")
}

/// Operations per word.
pub fn balance(text: &str) -> Result<Rational> {
    positive(
        "machine balance",
        text,
        plain(text),
        "operations per word, such as 8 or 2.5",
    )
}

/// Operations per second.
pub fn rate(text: &str) -> Result<Rational> {
    let value = scaled(text, |unit| {
        let unit = unit.strip_suffix("/s").unwrap_or(unit);
        let prefix = ["flops", "flop", "ops", "op"]
            .iter()
            .find_map(|end| unit.strip_suffix(end));
        power(1000, prefix.unwrap_or(unit))
    });
    positive(
        "peak rate",
        text,
        value,
        "operations per second, such as 100GFLOP/s or 1e11",
    )
}

/// Bytes per second. `GB` is 10⁹ and `GiB` is 2³⁰, as on data sheets.
pub fn bandwidth(text: &str) -> Result<Rational> {
    let value = scaled(text, |unit| {
        let unit = unit.strip_suffix("/s").unwrap_or(unit);
        let prefix = unit.strip_suffix('b').unwrap_or(unit);
        binary_prefix(prefix).or_else(|| power(1000, prefix))
    });
    // `Gb/s` means bits.
    let value = value.filter(|_| !text.contains("b/s") || text == text.to_lowercase());
    positive(
        "bandwidth",
        text,
        value,
        "bytes per second, such as 25GB/s or 2.5e10",
    )
}

fn positive(what: &str, text: &str, value: Option<Rational>, expected: &str) -> Result<Rational> {
    match value {
        Some(value) if value.is_positive() => Ok(value),
        Some(_) => Err(error!(
            "invalid {what} '{text}': it must be greater than zero"
        )),
        None => Err(error!("invalid {what} '{text}': expected {expected}")),
    }
}

fn whole(what: &str, text: &str, value: Option<Rational>, expected: &str) -> Result<i64> {
    let expected = format!("a whole number of {expected}");
    let value = positive(what, text, value.filter(Rational::is_integer), &expected)?;
    (value.to_integer().to_i64()).ok_or_else(|| error!("invalid {what} '{text}': it is too large"))
}

fn plain(text: &str) -> Option<Rational> {
    scaled(text, |unit| unit.is_empty().then_some(1))
}

/// A decimal number times the factor of its unit, which is passed in lower case.
fn scaled(text: &str, factor: impl Fn(&str) -> Option<i64>) -> Option<Rational> {
    let text = text.trim().to_lowercase();
    let (number, unit) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    Some(decimal(number)? * ratio(factor(unit.trim_start())?, 1))
}

fn decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent
        .parse::<i32>()
        .ok()?
        .checked_sub(fraction.len().try_into().ok()?)?;
    let is_valid = (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(&exponent)
        && fraction.bytes().all(|digit| digit.is_ascii_digit());
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    is_valid.then(|| ratio(10, 1).pow(exponent) * digits)
}

fn binary_prefix(prefix: &str) -> Option<i64> {
    power(
        1024,
        prefix
            .strip_suffix('i')
            .filter(|letter| !letter.is_empty())?,
    )
}

fn power(base: i64, prefix: &str) -> Option<i64> {
    let position = ["", "k", "m", "g", "t", "p"]
        .iter()
        .position(|&known| known == prefix)?;
    Some(base.pow(position as u32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary() {
        for text in [
            "32KiB",
            "32K",
            "32kB",
            "32 kib",
            "32768",
            "32768B",
            "0.03125MiB",
        ] {
            assert_eq!(bytes("size", text), Ok(32768), "{text}");
        }
    }

    #[test]
    fn bad_sizes_say_why() {
        let why = |text| bytes("size", text).unwrap_err().to_string();
        for text in [
            "",
            "KiB",
            "32QiB",
            "1.5",
            "3 2",
            "32iB",
            "1e99999999999",
            "1..2",
            "é",
        ] {
            assert!(why(text).contains("expected a whole number"), "{text}");
        }
        assert!(why("0KiB").contains("greater than zero"));
        assert!(why("-4").contains("greater than zero"));
        assert!(why("9000000PiB").contains("too large"));
    }

    #[test]
    fn rates_are_decimal_and_exact() {
        assert_eq!(balance("0.1"), Ok(ratio(1, 10)));
        for text in ["1e11", "100G", "100GFLOP/s", "0.1 Tflops"] {
            assert_eq!(rate(text), Ok(ratio(100_000_000_000, 1)), "{text}");
        }
        assert_eq!(bandwidth("25.6GB/s"), Ok(ratio(25_600_000_000, 1)));
        assert_eq!(bandwidth("1GiB/s"), Ok(ratio(1 << 30, 1)));
        assert!(bandwidth("10Gb/s").is_err());
        assert!(balance("inf").is_err());
    }
}
