//! Text as editors save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark, and ends every line
/// with `\n` alone. Clean text is borrowed.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let text = match recognise(bytes) {
        Some(encoding) => encoding.decode(bytes).0,
        None => decode_legacy(bytes).into(),
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text }
}

/// Unmarked UTF-16 shows in the zero bytes of its ASCII.
fn recognise(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| match bytes {
        [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, _, ..] => Some(UTF_16BE),
        _ => str::from_utf8(bytes).is_ok().then_some(UTF_8),
    })
}

/// Each line is UTF-8 if it can be and else Windows-1252, since a file may have met two editors.
fn decode_legacy(bytes: &[u8]) -> String {
    let (mut text, mut first_doubt) = (String::with_capacity(bytes.len()), None);
    for (line, number) in bytes.split_inclusive(|&byte| byte == b'\n').zip(1usize..) {
        if let Ok(line) = str::from_utf8(line) {
            text += line;
            continue;
        }
        // Western European words do not have four accents in a row; other scripts do.
        if line.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii())) {
            first_doubt.get_or_insert(number);
        }
        text += &WINDOWS_1252.decode_without_bom_handling(line).0;
    }
    if let Some(line) = first_doubt.filter(|_| !bytes.contains(&0)) {
        log::warn!(
            "line {line} is not UTF-8, and reading it as Windows-1252 may garble it; save the file as UTF-8"
        );
    }
    text
}
