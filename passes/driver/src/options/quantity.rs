//! Numbers with units, read exactly.

use iolb_algebra::{BigInt, Rational, ratio};
use num_traits::{Signed, ToPrimitive};

use crate::error::{Result, error};

/// Larger powers of ten describe no machine.
const LARGEST_EXPONENT: i32 = 30;

/// A positive number of bytes. `K`, `KB` and `KiB` all mean 1024, as they do for caches; the larger
/// reading is also the one that cannot make a bound too high.
pub fn bytes(what: &str, text: &str) -> Result<i64> {
    let value = integer(text, |unit| {
        prefix(1024, unit.strip_suffix('b').unwrap_or(unit))
    });
    whole(what, text, value, "bytes, such as 65536, 32KiB or 1.25MiB")
}

/// A positive number of words.
pub fn words(text: &str) -> Result<i64> {
    let value = integer(text, |unit| prefix(1024, unit));
    whole("cache size", text, value, "words, such as 4096")
}

/// The value of a size, of either sign.
pub fn size(text: &str) -> Option<i64> {
    integer(text, |unit| prefix(1024, unit))?
        .to_integer()
        .to_i64()
}

/// Operations per word.
pub fn balance(text: &str) -> Result<Rational> {
    positive(
        "machine balance",
        text,
        scaled(text, |unit| prefix(1000, unit)),
        "operations per word, such as 8 or 2.5",
    )
}

/// Operations per second.
pub fn rate(text: &str) -> Result<Rational> {
    let value = scaled(text, |unit| {
        let unit = unit.strip_suffix("/s").unwrap_or(unit);
        let letters = ["flops", "flop", "ops", "op"]
            .iter()
            .find_map(|end| unit.strip_suffix(end));
        prefix(1000, letters.unwrap_or(unit))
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
        prefix(1000, unit.strip_suffix('b').unwrap_or(unit))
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
    let value = positive(what, text, value, &expected)?;
    (value.to_integer().to_i64()).ok_or_else(|| error!("invalid {what} '{text}': it is too large"))
}

/// A whole number. `32.000` is none, since in many countries its point separates thousands.
fn integer(text: &str, factor: impl Fn(&str) -> Option<i64>) -> Option<Rational> {
    scaled(text, factor).filter(|value| value.is_integer() && !text.trim_end().ends_with(".000"))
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

/// The factor of a prefix such as `k`, which is a power of `base`, or `ki`, which is one of 1024.
fn prefix(base: i64, letters: &str) -> Option<i64> {
    let (base, letter) = match letters.strip_suffix('i') {
        None | Some("") => (base, letters),
        Some(letter) => (1024, letter),
    };
    let position = ["", "k", "m", "g", "t", "p"]
        .iter()
        .position(|&known| known == letter)?;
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
    fn every_option_takes_the_same_spellings() {
        for text in [
            "2048",
            "+2048",
            "2_048",
            "2048.0",
            "2.048e3",
            "2.048E+03",
            "2Ki",
            " 2 ki ",
        ] {
            let wholes = [bytes("size", text).ok(), words(text).ok(), size(text)];
            assert_eq!(wholes, [Some(2048); 3], "{text}");
            for read in [balance, rate, bandwidth] {
                assert_eq!(read(text), Ok(ratio(2048, 1)), "{text}");
            }
        }
        assert_eq!(
            ["4K", "-3", "1.000", "1.5"].map(size),
            [Some(4096), Some(-3), None, None]
        );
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
