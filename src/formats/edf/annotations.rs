//! The time-stamped annotation lists of EDF+.

use crate::text;

pub const BEFORE_DURATION: u8 = 0x15;
pub const AFTER_TEXT: u8 = 0x14;

#[derive(Debug, PartialEq)]
pub struct Annotation {
    pub onset_s: f64,
    pub duration_s: f64,
    /// Empty in the annotation that gives its record's time.
    pub text: String,
}

/// The annotations of one signal in one record. A list without a readable time is passed over.
pub fn parse(bytes: &[u8]) -> Vec<Annotation> {
    let mut annotations = Vec::new();
    for list in bytes.split(|&byte| byte == 0) {
        let list = list.strip_suffix(&[AFTER_TEXT]).unwrap_or(list);
        let mut fields = list.split(|&byte| byte == AFTER_TEXT).peekable();
        let Some(mut time) = fields.next().and_then(stamp) else {
            continue;
        };
        let mut after_empty = false;
        while let Some(field) = fields.next() {
            match stamp(field) {
                // Nihon Kohden leaves out the zero byte between two lists.
                Some(next) if after_empty && fields.peek().is_some() => time = next,
                _ => annotations.push(Annotation {
                    onset_s: time.0,
                    duration_s: time.1,
                    text: text::decode(field),
                }),
            }
            after_empty = field.is_empty();
        }
    }
    annotations
}

fn stamp(field: &[u8]) -> Option<(f64, f64)> {
    let field = str::from_utf8(field).ok()?;
    let (onset, duration) = (field.split_once(char::from(BEFORE_DURATION))).unwrap_or((field, ""));
    let seconds = |text: &str| text.trim().parse().ok().filter(|it: &f64| it.abs() < 1e9);
    let onset = seconds(onset).filter(|_| onset.starts_with(['+', '-']))?;
    Some((onset, seconds(duration).unwrap_or(0.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(bytes: &[u8]) -> Vec<String> {
        let show = |it: &Annotation| format!("{} {} {}", it.onset_s, it.duration_s, it.text);
        parse(bytes).iter().map(show).collect()
    }

    #[test]
    fn a_list_can_hold_several_texts_in_any_encoding() {
        assert_eq!(
            parsed(b"+3\x14\x14\0-0.5\x152\x14\xc2\xb5\x14\xb5\x14+1\x14\0junk\x14x\x14\0\0"),
            ["3 0 ", "-0.5 2 µ", "-0.5 2 µ", "-0.5 2 +1"]
        );
    }

    #[test]
    fn lists_without_a_zero_between_them_keep_their_own_times() {
        assert_eq!(
            parsed(b"+1.0\x14\x14+1.14\x14off\x14\0"),
            ["1 0 ", "1.14 0 off"]
        );
    }
}
