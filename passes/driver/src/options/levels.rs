//! Tells a list of cache levels from one number that is written with commas.

use itertools::Itertools;

use crate::error::{Error, Result, error};

/// Refuses what looks more like one number, such as `32,768`, and returns a warning for what could
/// be either, such as `100,400` or `1,5MiB`.
pub fn check_commas(key: &str, list: &str) -> Result<Option<Error>> {
    let items = list.split(',').collect_vec();
    let mut doubt = None;
    for start in 0..items.len() - 1 {
        let (first, rest) = (items[start].trim_start(), &items[start + 1..]);
        let (digits, unit) = digits_and_unit(rest[0]);
        // `64,512` ends in a cache's size, and no such size ends in those digits.
        let is_level = unit.is_empty() && matches!(digits, "128" | "256" | "512");
        if !is_bare(first) || first.len() > 3 || digits.is_empty() || is_level {
            continue;
        }
        let groups = rest
            .iter()
            .take_while(|item| digits_and_unit(item).0.len() == 3);
        let groups = groups
            .take_while_inclusive(|item| is_bare(item))
            .collect_vec();
        let joined = format!("{first}{}", groups.iter().join(""));
        let remedy = "for several levels, put a space after the comma";
        let (number, unit_of_all) = digits_and_unit(&joined);
        let is_round =
            !unit_of_all.is_empty() || number.parse().is_ok_and(|n: u128| n.is_multiple_of(1024));
        if !groups.is_empty() && (is_round || digits.starts_with('0')) {
            return Err(error!(
                "ambiguous {key} '{list}': for one cache, write {joined}; {remedy}"
            ));
        }
        if !groups.is_empty() || !unit.is_empty() {
            doubt = Some(error!(
                "{key} '{list}' is read as several caches, the comma as no part of a number; {remedy}"
            ));
        }
    }
    Ok(doubt)
}

fn is_bare(item: &str) -> bool {
    !item.is_empty() && digits_and_unit(item).1.is_empty()
}

fn digits_and_unit(item: &str) -> (&str, &str) {
    item.split_at(item.bytes().take_while(u8::is_ascii_digit).count())
}
