//! What is done to text before MLIR's parser sees it.

use super::InputError;

/// MLIR's parser recurses once for each bracket, and once for each operator of an affine expression.
const MOST_BRACKETS: usize = 1_000;
const MOST_OPERATORS: usize = 10_000;

/// The bytes outside comments and strings, with their offsets. The `>` of `->` and `>=`, and the `<`
/// of `<=`, are left out, so that brackets match.
pub fn code(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let bytes = text.as_bytes();
    let mut next = 0;
    std::iter::from_fn(move || {
        loop {
            let at = next;
            next += match bytes.get(at..)? {
                [] => return None,
                [b'/', b'/', rest @ ..] => {
                    2 + rest.iter().take_while(|&&byte| byte != b'\n').count()
                }
                [b'"', rest @ ..] => 1 + string_length(rest),
                [b'-', b'>', ..] | [b'<' | b'>', b'=', ..] => 2,
                [byte, ..] => {
                    next += 1;
                    return Some((at, *byte));
                }
            };
        }
    })
}

/// Up to and including the closing quote.
fn string_length(rest: &[u8]) -> usize {
    let mut length = 0;
    loop {
        match rest.get(length) {
            None | Some(b'"' | b'\n') => return length + 1,
            Some(b'\\') => length += 2,
            Some(_) => length += 1,
        }
    }
}

/// Refuses text that could overflow the stack of MLIR's parser.
pub fn check_depth(name: &str, text: &str) -> Result<(), InputError> {
    // For each open bracket, the operators of the expressions that enclose it.
    let mut enclosing = Vec::new();
    let mut operators = 0;
    for (at, byte) in code(text) {
        match byte {
            b'(' | b'[' | b'{' | b'<' => enclosing.push(operators),
            b')' | b']' | b'}' | b'>' => operators = enclosing.pop().unwrap_or(0),
            b',' | b'=' => operators = enclosing.last().copied().unwrap_or(0),
            b'+' | b'-' | b'*' => operators += 1,
            b'm' if text[at..].starts_with("mod ") => operators += 1,
            b'd' if text[at..].starts_with("div ") => operators += 1,
            _ => continue,
        }
        let message = if enclosing.len() > MOST_BRACKETS {
            format!("brackets are nested more than {MOST_BRACKETS} deep")
        } else if operators > MOST_OPERATORS {
            format!("an expression has more than {MOST_OPERATORS} operators")
        } else {
            continue;
        };
        let line_start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let position = (text[..at].matches('\n').count() + 1, at - line_start + 1);
        return Err(InputError::new(name, Some(position), message));
    }
    Ok(())
}

/// Blanks the entries of each `#dlti.dl_spec<...>`, keeping lines and columns. Older producers, such
/// as Polygeist, write entries that MLIR 22 rejects. `None` if there are none.
pub fn without_data_layout(text: &str) -> Option<String> {
    let mut blanked = text.as_bytes().to_vec();
    let (mut start, mut depth) = (0, 0);
    for (at, byte) in code(text) {
        match byte {
            b'<' if depth > 0 => depth += 1,
            b'<' if text[..at].ends_with("#dlti.dl_spec") => (start, depth) = (at + 1, 1),
            b'>' if depth > 0 => {
                depth -= 1;
                if depth == 0 {
                    let entries = blanked[start..at].iter_mut();
                    entries
                        .filter(|byte| **byte != b'\n')
                        .for_each(|byte| *byte = b' ');
                }
            }
            _ => {}
        }
    }
    String::from_utf8(blanked)
        .ok()
        .filter(|blanked| blanked != text)
}
