//! SVG figures: lanes stacked over one horizontal axis.
//!
//! Sizes are in half pixels, so that whole numbers are fine enough and paths stay short.

use std::ops::Range;

use maud::{Markup, html};

use super::axis::Axis;
use super::bins::{Series, Shares, Spread};
use super::words;

pub const PAGE_WIDTH: i32 = 1920;
pub const STRIP_HEIGHT: i32 = 30;
pub const TRACK_HEIGHT: i32 = 170;
/// Of an average character, in the widest common font.
const CHAR_WIDTH: i32 = 13;
const TEXT_HEIGHT: i32 = 22;
/// A share that is not zero never vanishes.
const LEAST_SHARE_HEIGHT: i32 = 8;

/// A figure's width, and the margins for labels on the left and notes on the right.
#[derive(Clone, Copy)]
pub struct Frame {
    pub width: i32,
    pub left: i32,
    pub right: i32,
}

/// A kind of area or line: its CSS class, and what the legend calls it.
pub type Style = (&'static str, &'static str);

pub struct Figure {
    frame: Frame,
    x: Axis,
    height: i32,
    parts: Vec<Markup>,
}

impl Figure {
    pub fn new(frame: Frame, x: Axis) -> Self {
        Self {
            frame,
            x,
            height: TEXT_HEIGHT / 2,
            parts: Vec::new(),
        }
    }

    /// All of these line up down the page.
    pub fn timeline(span: &Range<f64>) -> Self {
        let frame = Frame {
            width: PAGE_WIDTH,
            left: 250,
            right: 270,
        };
        Self::new(frame, Axis::time(span, 10))
    }

    /// A lane with a grid and a value axis.
    pub fn plot(&mut self, height: i32, y: Axis) -> Lane<'_> {
        let has_ticks = !y.ticks.is_empty();
        let gap = if has_ticks { TEXT_HEIGHT } else { 0 };
        let mut lane = self.lane(height, gap, y);
        lane.grid();
        lane
    }

    /// A lane that shows each bin's shares, stacked. The first class is the backdrop.
    pub fn strip(&mut self, shares: &Shares, styles: &[Style]) -> Lane<'_> {
        let mut lane = self.lane(STRIP_HEIGHT, 0, Axis::without_ticks(0.0..1.0));
        let mut boxes = vec![Boxes::default(); styles.len()];
        for (bin, shares) in shares.bins() {
            let mut floor = lane.bottom;
            for class in (0..styles.len())
                .rev()
                .filter(|class| shares[*class] > 1e-9)
            {
                let height = (shares[class] * f64::from(STRIP_HEIGHT)).round() as i32;
                let height = match class {
                    0 => STRIP_HEIGHT,
                    _ => height.max(LEAST_SHARE_HEIGHT),
                };
                let ceiling = (floor - height).max(lane.top);
                let bottom = if class == 0 { lane.bottom } else { floor };
                boxes[class].add(lane.columns(&bin), ceiling..bottom);
                floor = ceiling;
            }
        }
        lane.outline();
        for (boxes, (class, _)) in boxes.iter().zip(styles) {
            lane.path(class, &boxes.path());
        }
        lane
    }

    /// Words above the next lane, in order of time, wherever the earlier ones leave room.
    pub fn flags<'a>(&mut self, flags: impl Iterator<Item = (f64, &'a str)>) {
        const MOST_CHARS: i32 = 18;
        let mut lane = self.lane(TEXT_HEIGHT, 0, Axis::without_ticks(0.0..1.0));
        let mut free_from = 0;
        for (time, words) in flags {
            let x = lane.figure.column(time);
            if x >= free_from {
                lane.path("tick", &format!("M{x} {}V{}", lane.top, lane.bottom + 6));
                lane.text("flag", x + 6, lane.middle(), words, MOST_CHARS);
                let chars = words.chars().take(MOST_CHARS as usize).count();
                free_from = x + (chars as i32 + 2) * CHAR_WIDTH;
            }
        }
    }

    fn lane(&mut self, height: i32, gap: i32, y: Axis) -> Lane<'_> {
        let top = self.height + gap / 2;
        self.height = top + height + gap / 2 + 6;
        Lane {
            bottom: top + height,
            figure: self,
            top,
            y,
        }
    }

    fn column(&self, value: f64) -> i32 {
        let Frame { width, left, right } = self.frame;
        left + (self.x.place(value) * f64::from(width - left - right)).round() as i32
    }

    /// `description` is read out in place of the picture.
    pub fn finish(self, description: &str) -> Markup {
        let (width, top) = (self.frame.width, self.height);
        html! {
            svg viewBox={ "0 0 " (width) " " (top + 2 * TEXT_HEIGHT) } role="img" aria-label=(description) {
                @for part in &self.parts { (part) }
                @for (value, label) in &self.x.ticks {
                    @let x = self.column(*value);
                    path.tick d={ "M" (x) " " (top - 4) "v10" } {}
                    text.middle.soft x=(x) y=(top + 10 + TEXT_HEIGHT) { (label) }
                }
            }
        }
    }
}

pub struct Lane<'a> {
    figure: &'a mut Figure,
    top: i32,
    bottom: i32,
    y: Axis,
}

impl Lane<'_> {
    /// On the left. A second line goes under the first.
    pub fn label(&mut self, lines: &[&str]) -> &mut Self {
        let ticks = self.y.ticks.iter().map(|(_, label)| label.chars().count());
        let room = self.figure.frame.left / CHAR_WIDTH - 1 - ticks.max().unwrap_or(0) as i32;
        let first = self.middle() - (lines.len() as i32 - 1) * 14;
        for (index, line) in (0..).zip(lines) {
            let class = if index == 0 { "name" } else { "soft" };
            self.text(class, 0, first + index * 28, line, room);
        }
        self
    }

    /// On the right, halfway up.
    pub fn note(&mut self, words: &str) -> &mut Self {
        self.note_at(self.middle(), words)
    }

    /// A dashed line at a value, named on the right.
    pub fn rule(&mut self, value: f64, words: &str) -> &mut Self {
        let (across, y) = (self.across(), self.row(value));
        self.path("rule", &format!("M{} {y}H{}", across.start, across.end));
        self.note_at(y, words)
    }

    /// On the right: a bar as tall as `length`.
    pub fn scale_bar(&mut self, length: f64, words: &str) -> &mut Self {
        let (top, bottom) = (self.row(length / 2.0), self.row(-length / 2.0));
        self.path(
            "tick",
            &format!("M{} {top}V{bottom}", self.across().end + 6),
        );
        self.note(words)
    }

    /// Broken wherever a value is NaN.
    pub fn line(&mut self, class: &str, points: impl Iterator<Item = (f64, f64)>) -> &mut Self {
        let points: Vec<_> = points.collect();
        let runs = points.split(|(_, value)| value.is_nan());
        let path: String = runs.map(|run| self.trace(run.iter().copied())).collect();
        self.path(&format!("line {class}"), &path);
        self
    }

    /// Each bin's mean as a line, over a band from its least to its greatest value.
    pub fn series(&mut self, class: &str, series: &Series, zero: f64) -> &mut Self {
        let spreads: Vec<_> = series.spreads().collect();
        if spreads.iter().any(|spread| spread.most > spread.least) {
            let outline = |run: &[Spread]| {
                let upper = run.iter().map(|spread| (spread.time, spread.most - zero));
                let lower = run.iter().map(|spread| (spread.time, spread.least - zero));
                self.trace(upper.chain(lower.rev()))
            };
            let runs = spreads.split(|spread| spread.mean.is_nan());
            let path: String = runs.map(outline).collect();
            self.path(&format!("band {class}"), &path);
        }
        let means = spreads.iter();
        self.line(class, means.map(|spread| (spread.time, spread.mean - zero)))
    }

    /// Fills the lane's height over each stretch. A moment gets a thin line.
    pub fn shade(&mut self, class: &str, stretches: impl Iterator<Item = Range<f64>>) -> &mut Self {
        let mut boxes = Boxes::default();
        for stretch in stretches {
            boxes.add(self.columns(&stretch), self.top..self.bottom);
        }
        self.path(class, &boxes.path());
        self
    }

    fn grid(&mut self) {
        let (across, mut path) = (self.across(), String::new());
        for (value, label) in self.y.ticks.clone() {
            let y = self.row(value);
            path += &format!("M{} {y}H{}", across.start, across.end);
            self.text("end soft", across.start - 10, y, &label, i32::MAX);
        }
        for (value, _) in &self.figure.x.ticks {
            let x = self.figure.column(*value);
            path += &format!("M{x} {}V{}", self.top, self.bottom);
        }
        self.path("grid", &path);
        self.outline();
    }

    fn outline(&mut self) {
        let mut whole = Boxes::default();
        whole.add(self.across(), self.top..self.bottom);
        self.path("grid", &whole.path());
    }

    fn note_at(&mut self, y: i32, words: &str) -> &mut Self {
        let room = self.figure.frame.right / CHAR_WIDTH;
        self.text("soft", self.across().end + 12, y, words, room);
        self
    }

    /// Centred on `y`. Words that had to be cut show in full under the pointer.
    fn text(&mut self, class: &str, x: i32, y: i32, words: &str, most_chars: i32) {
        let shown = words::excerpt(words, most_chars.max(2) as usize);
        let whole = words::excerpt(words, 200);
        self.figure.parts.push(html! {
            text class=(class) x=(x) y=(y + TEXT_HEIGHT / 3) {
                @if shown != whole { title { (whole) } }
                (shown)
            }
        });
    }

    fn path(&mut self, class: &str, path: &str) {
        if !path.is_empty() {
            let path = html! { path class=(class) d=(path) {} };
            self.figure.parts.push(path);
        }
    }

    /// A lone point becomes a line of no length, which round ends make a dot.
    fn trace(&self, points: impl Iterator<Item = (f64, f64)>) -> String {
        let mut points = points.map(|(x, y)| (self.figure.column(x), self.row(y)));
        let Some((mut last_x, mut last_y)) = points.next() else {
            return String::new();
        };
        let mut path = format!("M{last_x} {last_y}l0 0");
        for (x, y) in points {
            path += &format!(" {} {}", x - last_x, y - last_y);
            (last_x, last_y) = (x, y);
        }
        path.replace(" -", "-")
    }

    fn middle(&self) -> i32 {
        self.top.midpoint(self.bottom)
    }

    fn across(&self) -> Range<i32> {
        let Frame { width, left, right } = self.figure.frame;
        left..width - right
    }

    fn columns(&self, stretch: &Range<f64>) -> Range<i32> {
        let start = self.figure.column(stretch.start);
        start..self.figure.column(stretch.end).max(start + 2)
    }

    fn row(&self, value: f64) -> i32 {
        self.bottom - (self.y.place(value) * f64::from(self.bottom - self.top)).round() as i32
    }
}

/// Rectangles from left to right. Neighbours of one height become one.
#[derive(Clone, Default)]
struct Boxes(Vec<(Range<i32>, Range<i32>)>);

impl Boxes {
    fn add(&mut self, across: Range<i32>, down: Range<i32>) {
        match self.0.last_mut() {
            Some((last, height)) if *height == down && across.start <= last.end => {
                last.end = last.end.max(across.end);
            }
            _ if down.is_empty() => {}
            _ => self.0.push((across, down)),
        }
    }

    fn path(&self) -> String {
        let rectangle = |(across, down): &(Range<i32>, Range<i32>)| {
            let (width, height) = (across.len(), down.len());
            format!(
                "M{} {}h{width}v{height}h-{width}z",
                across.start, down.start
            )
        };
        self.0.iter().map(rectangle).collect()
    }
}

/// Styles whose class begins with `line` are shown as lines.
pub fn legend<'a>(styles: impl IntoIterator<Item = &'a Style>) -> Markup {
    html! {
        ul.legend {
            @for (class, meaning) in styles {
                @let path = if class.starts_with("line") { "M0 14h48" } else { "M0 0h48v28h-48z" };
                li { svg viewBox="0 0 48 28" aria-hidden="true" { path class=(class) d=(path) {} } (meaning) }
            }
        }
    }
}
