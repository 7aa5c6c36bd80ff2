//! Numbers and users' text, as a reader wants them.

use crate::text;

/// Never rounds "nearly all" to all, or "a little" to none.
pub fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    let number = match percent {
        ..=0.0 => "0".into(),
        ..0.1 => "<0.1".into(),
        100.0.. => "100".into(),
        _ if percent > 99.9 => ">99.9".into(),
        10.0..=90.0 => format!("{percent:.0}"),
        _ => format!("{percent:.1}"),
    };
    number + "\u{a0}%"
}

pub fn duration(seconds: f64) -> String {
    let two_units = |large: u64, large_unit, small: u64, small_unit| match small {
        0 => format!("{large} {large_unit}"),
        _ => format!("{large} {large_unit} {small} {small_unit}"),
    };
    let (whole, minutes) = (seconds.round() as u64, (seconds / 60.0).round() as u64);
    let words = match seconds {
        ..=0.0 => "0 s".into(),
        ..0.9995 => format!("{:.0} ms", (seconds * 1e3).max(1.0)),
        ..9.95 => format!("{} s", (seconds * 10.0).round() / 10.0),
        ..59.5 => format!("{whole} s"),
        ..3599.5 => two_units(whole / 60, "min", whole % 60, "s"),
        _ => two_units(minutes / 60, "h", minutes % 60, "min"),
    };
    words.replace(' ', "\u{a0}")
}

/// A time on the session's axis, as `h:mm:ss`.
pub fn clock(seconds: f64) -> String {
    let sign = if seconds <= -0.5 { "−" } else { "" };
    format!("{sign}{}", text::hms(seconds.abs()))
}

/// With a comma between thousands.
pub fn number(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

pub fn count(count: usize, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", number(count as u64))
}

/// "a, b and c", or "a, b, c and 7 more".
pub fn list(items: &[String]) -> String {
    const MOST: usize = 4;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [first @ .., last] if items.len() <= MOST => format!("{} and {last}", first.join(", ")),
        _ => {
            let (named, rest) = items.split_at(MOST - 1);
            format!("{} and {} more", named.join(", "), rest.len())
        }
    }
}

/// Users' text, cut to `most` characters, and without those that could reorder the page's own.
pub fn excerpt(words: &str, most: usize) -> String {
    match words.char_indices().nth(most) {
        Some(_) => {
            let start: String = words.chars().take(most - 1).collect();
            format!("{}…", text::printable(&start))
        }
        None => text::printable(words).into_owned(),
    }
}

/// A module's, a channel's or a model's.
pub fn name(name: &str) -> String {
    excerpt(name, 64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(words: String) -> String {
        words.replace('\u{a0}', " ")
    }

    #[test]
    fn one_lost_sample_is_not_rounded_away() {
        assert_eq!(
            [0.0, 1e-9, 0.0123, 0.5, 0.996, 1.0 - 1e-9, 1.0].map(|share| plain(percent(share))),
            [
                "0 %", "<0.1 %", "1.2 %", "50 %", "99.6 %", ">99.9 %", "100 %"
            ]
        );
    }

    #[test]
    fn durations_round_into_the_next_unit() {
        assert_eq!(
            [0.004, 0.9999, 2.54, 59.7, 125.0, 3599.7, 36_100.0].map(|s| plain(duration(s))),
            [
                "4 ms",
                "1 s",
                "2.5 s",
                "1 min",
                "2 min 5 s",
                "1 h",
                "10 h 2 min"
            ]
        );
        assert_eq!([-61.0, -0.1].map(clock), ["−0:01:01", "0:00:00"]);
    }

    #[test]
    fn long_lists_and_long_text_are_cut() {
        let letters = |n| ('a'..).take(n).map(String::from).collect::<Vec<_>>();
        assert_eq!(list(&letters(4)), "a, b, c and d");
        assert_eq!(list(&letters(9)), "a, b, c and 6 more");
        assert_eq!([5, 4].map(|most| excerpt("Größe", most)), ["Größe", "Grö…"]);
    }
}
