//! The page around the sections. It has no script, and loads nothing.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::bins::length;
use super::{Report, words};
use crate::signal::Origin;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

impl Report {
    pub fn headline(&self) -> String {
        match self.about.header.origin {
            Origin::Simulated => format!("{} (simulated)", self.grade().headline()),
            _ => self.grade().headline().into(),
        }
    }

    pub fn html(&self) -> String {
        let header = &self.about.header;
        let (id, sections) = (words::name(&header.id), self.sections());
        let (class, sign) = self.grade().look();
        let facts = [
            ("Start", Some(self.about.start())),
            ("Hub", Some(words::name(&header.hub))),
            ("Wearer", header.wearer.as_deref().map(words::name)),
        ];
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { "Session " (id) ": " (self.headline()) }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    (PreEscaped(include_str!("patterns.svg")))
                    header {
                        h1 { "Session " (id) }
                        dl.facts { @for (term, words) in facts {
                            @if let Some(words) = words { div { dt { (term) } dd { (words) } } }
                        } }
                        @if let Some(caveat) = self.about.caveat() { p.caveat { (caveat) } }
                    }
                    main {
                        section #answer class=(class) {
                            h2 { span.sign aria-hidden="true" { (sign) } (self.headline()) }
                            ul { @for finding in self.findings() { li { (finding) } } }
                        }
                        @if self.loss.has_samples() { (self.key_figures()) }
                        nav { @for (anchor, title, _) in &sections { a href={ "#" (anchor) } { (title) } } }
                        @for (anchor, title, content) in &sections {
                            section id=(anchor) { h2 { (title) } (content) }
                        }
                    }
                    footer {
                        "Made by " (env!("CARGO_PKG_NAME")) " " (env!("CARGO_PKG_VERSION"))
                        ". Times are h:mm:ss since the session began. For research; not a medical device."
                    }
                }
            }
        };
        page.into_string()
    }

    /// Anchor, title and content.
    fn sections(&self) -> Vec<(&'static str, &'static str, Markup)> {
        let mut sections = Vec::new();
        if self.loss.has_samples() {
            let workload = self
                .workload
                .section(&self.story, self.alert_rules.as_ref());
            sections.extend([
                ("workload", "Workload", workload),
                ("quality", "Signal quality", self.quality.section()),
                ("body", "Movement and heart rate", self.body.section()),
                ("loss", "Loss", self.loss.section()),
                ("drift", "Clock drift", self.drift.section()),
                ("haemoglobin", "Haemoglobin", self.haemoglobin.section()),
                ("spectra", "EEG spectra", self.spectra.section()),
            ]);
        }
        sections.extend([
            ("events", "Events", self.story.section()),
            ("settings", "Models and settings", self.about.section()),
        ]);
        sections
    }

    fn key_figures(&self) -> Markup {
        let workload = Some(&self.workload).filter(|workload| !workload.is_empty());
        let known = workload.filter(|workload| workload.known_s() > 0.0);
        let alerts: usize = self.story.alerts().iter().map(|(_, all)| all.len()).sum();
        let figures = [
            ("Length", Some(words::duration(length(&self.span)))),
            (
                "Data recorded",
                Some(words::percent(1.0 - self.loss.missing_share())),
            ),
            (
                "Good signal",
                self.quality.outcome().map(|it| words::percent(it.good)),
            ),
            (
                "Workload known",
                workload.map(|w| words::percent(w.known_share())),
            ),
            ("High workload", known.map(|w| words::duration(w.high_s()))),
            ("Alerts", Some(words::number(alerts as u64))),
        ];
        html! {
            dl.key-figures { @for (term, figure) in figures {
                div { dt { (term) } dd { (figure.unwrap_or("–".into())) } }
            } }
        }
    }
}
