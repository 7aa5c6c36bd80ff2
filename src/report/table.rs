//! Tables of bounded length.

use maud::{Markup, html};

use super::words;

/// Further rows are folded away.
const OPEN_ROWS: usize = 15;
const MAX_ROWS: usize = 500;
const MAX_CELL_CHARS: usize = 200;

/// A heading that ends in `>` has its column aligned to the right. No rows give no table.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
) -> Markup {
    let count = rows.len();
    let rows: Vec<_> = rows.take(MAX_ROWS).collect();
    let is_short = count <= 2 * OPEN_ROWS;
    let (open, folded) = rows.split_at(if is_short { count } else { OPEN_ROWS });
    let part = |rows: &[[String; N]]| {
        html! {
            table {
                thead { tr {
                    @for heading in headings {
                        th.right[heading.ends_with('>')] scope="col" { (heading.trim_end_matches('>')) }
                    }
                } }
                tbody { @for row in rows { tr {
                    @for (cell, heading) in row.iter().zip(headings) {
                        td class=[heading.ends_with('>').then_some("right")] {
                            (words::excerpt(cell, MAX_CELL_CHARS))
                        }
                    }
                } } }
            }
        }
    };
    html! {
        @if count > 0 { (part(open)) }
        @if !folded.is_empty() {
            details { summary { (words::count(folded.len(), "more row")) } (part(folded)) }
        }
        @if count > MAX_ROWS {
            p.remark {
                "These are the first " (MAX_ROWS) " of " (words::number(count as u64))
                ". The session file has them all."
            }
        }
    }
}
