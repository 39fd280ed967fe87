//! Text as editors and shells save it.

/// Formats that are given by mistake, by their first bytes.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\xff\xfe\0\0", "is UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "is UTF-32; save it as UTF-8"),
    (b"\x1f\x8b", "is compressed with gzip; decompress it first"),
    (b"PK\x03\x04", "is a zip archive; unpack it first"),
    (b"BC\xc0\xde", "is LLVM bitcode, not MLIR"),
    (b"\x7fELF", "is a compiled program, not MLIR"),
];

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and ends every line with `\n`.
///
/// MLIR's syntax is ASCII. Other bytes can only stand in comments and strings, so those of a legacy
/// code page are replaced.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    if let Some((_, cause)) = OTHER_FORMATS
        .iter()
        .find(|(magic, _)| bytes.starts_with(magic))
    {
        return Err(format!("the file {cause}"));
    }
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err(
            "the file holds null bytes, so it is neither text nor MLIR bytecode".to_owned(),
        );
    }
    // Concatenated files have a mark at the start of each part.
    let text = text
        .trim_start_matches('\u{feff}')
        .replace("\n\u{feff}", "\n");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    let text = String::from_utf16(&units).ok().filter(|_| rest.is_empty());
    text.ok_or_else(|| "the file starts as UTF-16 but is not; save it as UTF-8".to_owned())
}
