//! Text that comes from people and from files, and text for people.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const EXCERPT_BYTES: usize = 60;

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with LF.
///
/// Anything else is read as Windows-1252, which older editors and EDF writers use.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, bom_len) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let (text, _) = encoding.decode_without_bom_handling(&bytes[bom_len..]);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Escapes whatever could steer a terminal or forge a line of a log.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    let mut escaped = String::new();
    for c in text.chars() {
        if steers(c) {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped.into()
}

/// The beginning of bytes that may be anything, in quotes.
pub fn excerpt(bytes: &[u8]) -> String {
    let beginning = &bytes[..bytes.len().min(EXCERPT_BYTES)];
    format!("\"{}\"", beginning.escape_ascii())
}

/// Text that a spreadsheet will not take for a formula, nor a table for a quoted field.
pub fn inert(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '"']);
    if is_formula && !text.parse().is_ok_and(f64::is_finite) || text.starts_with(['\t', '\r']) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// A path as it must be typed, for commands that we suggest.
pub fn shell_word(path: &std::path::Path) -> String {
    let path = path.to_string_lossy();
    if path
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-+=:,@".contains(c))
    {
        return path.into_owned();
    }
    format!("'{}'", printable(&path).replace('\'', r"'\''"))
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Seconds as `h:mm:ss`.
pub fn hms(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}

/// A size such as `1.50 MB`.
pub fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}

/// The candidate that `word` is most likely a slip for.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .map(|known| (strsim::jaro_winkler(&word, &known.to_lowercase()), known))
        .filter(|(likeness, _)| *likeness > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, known)| known)
}

/// Hands out names that differ in more than letter case, by numbering repeats.
#[derive(Default)]
pub struct UniqueNames {
    /// The last number tried for each name, so that many repeats stay cheap.
    taken: HashMap<String, usize>,
}

impl UniqueNames {
    pub fn has(&self, name: &str) -> bool {
        self.taken.contains_key(&name.to_lowercase())
    }

    pub fn claim(&mut self, name: &str) -> String {
        self.claim_within(name, usize::MAX)
    }

    pub fn claim_within(&mut self, name: &str, max_chars: usize) -> String {
        let cut = |chars| name.chars().take(chars).collect::<String>();
        let wanted = cut(max_chars).to_lowercase();
        let mut unique = cut(max_chars);
        let mut number = self.taken.get(&wanted).copied().unwrap_or(1);
        while self.taken.contains_key(&unique.to_lowercase()) {
            number += 1;
            let suffix = format!("_{number}");
            unique = cut(max_chars - suffix.len()) + &suffix;
        }
        self.taken.insert(unique.to_lowercase(), 1);
        self.taken.insert(wanted, number);
        unique
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_the_same_however_an_editor_saved_it() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for saved in [
            "a = µ\nb\n".as_bytes().to_vec(),
            "\u{feff}a = µ\r\nb\r\n".as_bytes().to_vec(),
            b"a = \xb5\rb\r".to_vec(),
            utf16("\u{feff}a = µ\r\nb\r\n", u16::to_le_bytes),
            utf16("\u{feff}a = µ\nb\n", u16::to_be_bytes),
            utf16("a = µ\nb\n", u16::to_le_bytes),
            utf16("a = µ\nb\n", u16::to_be_bytes),
        ] {
            assert_eq!(decode(&saved), "a = µ\nb\n", "{saved:?}");
        }
    }

    #[test]
    fn escape_sequences_and_line_breaks_are_shown_as_text() {
        assert_eq!(printable("Größe"), "Größe");
        assert_eq!(printable("a\x1b[2J\nb\u{202e}"), r"a\u{1b}[2J\nb\u{202e}");
    }

    #[test]
    fn formulas_become_text_and_numbers_stay_numbers() {
        let cells = ["=1+1", " @SUM(A1)", "-2+3", "\tx", "-2", "a=b"].map(inert);
        assert_eq!(cells, ["'=1+1", "' @SUM(A1)", "'-2+3", "'\tx", "-2", "a=b"]);
    }

    #[test]
    fn repeated_names_are_numbered_within_their_limit() {
        let mut names = UniqueNames::default();
        let claimed = ["abcde", "ABCD", "ab_3", "abcd"].map(|name| names.claim_within(name, 4));
        assert_eq!(claimed, ["abcd", "AB_2", "ab_3", "ab_4"]);
    }
}
