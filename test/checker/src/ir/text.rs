//! Cuts up printed MLIR without understanding it.

/// The bytes of `text` that stand outside all brackets and strings, with their positions.
/// Outermost brackets are included.
fn outermost(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let bytes = text.as_bytes();
    let (mut depth, mut quoted, mut escaped) = (0i32, false, false);
    bytes.iter().enumerate().filter_map(move |(at, &byte)| {
        if quoted {
            quoted = escaped || byte != b'"';
            escaped = !escaped && byte == b'\\';
            return None;
        }
        let is_operator = || bytes[..at].ends_with(b"-") || bytes.get(at + 1) == Some(&b'=');
        let before = depth;
        match byte {
            b'"' => quoted = true,
            b'<' | b'>' if is_operator() => {}
            b'(' | b'[' | b'{' | b'<' => depth += 1,
            b')' | b']' | b'}' | b'>' => depth -= 1,
            _ => {}
        }
        (before == 0 || depth == 0).then_some((at, byte))
    })
}

/// Splits at the first `separator` outside brackets.
pub fn cut<'a>(text: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let (at, _) =
        outermost(text).find(|&(at, _)| text.as_bytes()[at..].starts_with(separator.as_bytes()))?;
    Some((text[..at].trim(), text[at + separator.len()..].trim()))
}

/// The items of a comma-separated list.
pub fn items(mut text: &str) -> Vec<&str> {
    let mut items = Vec::new();
    while let Some((item, rest)) = cut(text, ",") {
        items.push(item);
        text = rest;
    }
    items.extend(Some(text.trim()).filter(|last| !last.is_empty()));
    items
}

/// For text that starts with a bracket: what the bracket holds, and what follows it.
pub fn group(text: &str) -> Option<(&str, &str)> {
    let text = Some(text.trim_start()).filter(|text| text.starts_with(['(', '[', '{', '<']))?;
    let (close, _) = outermost(text).nth(1)?;
    Some((text.get(1..close)?, text.get(close + 1..)?.trim_start()))
}

/// What the first pair of angle brackets holds.
pub fn angled(text: &str) -> Option<&str> {
    Some(group(&text[text.find('<')?..])?.0)
}

/// The integers in `array<i64: 1, 2>`, `[1 : i64, 2]` or `3 : index`.
pub fn integers(text: &str) -> Vec<i64> {
    text.split(|c: char| !c.is_alphanumeric() && c != '-')
        .filter_map(|word| word.parse().ok())
        .collect()
}
