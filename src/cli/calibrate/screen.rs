//! The terminal during the n-back task.

use std::io::{IsTerminal, Write, stdin, stdout};
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::style::{Color, Print, Stylize};
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute, queue};

use crate::workload::nback::{Colour, TILES};

/// Row by row around the middle: a tile's key on the left hand, and on the number pad.
const KEYS: [[char; 2]; TILES] = [
    ['q', '7'],
    ['w', '8'],
    ['e', '9'],
    ['a', '4'],
    ['d', '6'],
    ['z', '1'],
    ['x', '2'],
    ['c', '3'],
];
const TILE_WIDTH: usize = 15;
const MIN_SIZE: (u16, u16) = (64, 20);

#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Tile(usize),
    Enter,
}

/// Gives the terminal back when it is dropped.
pub struct Screen(());

impl Screen {
    pub fn check() -> Result<()> {
        ensure!(
            stdin().is_terminal() && stdout().is_terminal(),
            "calibration needs a terminal; over SSH use `ssh -t`"
        );
        // A serial console reports no size.
        let (columns, rows) =
            terminal::window_size().map_or((0, 0), |size| (size.columns, size.rows));
        ensure!(
            columns == 0 || (columns >= MIN_SIZE.0 && rows >= MIN_SIZE.1),
            "the terminal is {columns} by {rows}; make it at least {} by {}",
            MIN_SIZE.0,
            MIN_SIZE.1
        );
        Ok(())
    }

    pub fn open() -> Result<Self> {
        terminal::enable_raw_mode()?;
        let screen = Self(());
        execute!(stdout(), EnterAlternateScreen, cursor::Hide)?;
        Ok(screen)
    }

    pub fn show(&self, text: &str) -> Result<()> {
        let mut frame = Vec::new();
        for (line, row) in text.lines().zip(0..) {
            queue!(
                frame,
                cursor::MoveTo(0, row),
                Print("  "),
                Print(line),
                Clear(ClearType::UntilNewLine)
            )?;
        }
        queue!(frame, Clear(ClearType::FromCursorDown))?;
        let mut out = stdout().lock();
        out.write_all(&frame)?;
        Ok(out.flush()?)
    }

    /// Fails if the wearer gives up.
    pub fn key(&self, patience: Duration) -> Result<Option<Key>> {
        if !event::poll(patience)? {
            return Ok(None);
        }
        let key = match event::read()? {
            Event::Key(key) if key.kind == KeyEventKind::Press => key,
            _ => return Ok(None),
        };
        let is_interrupt =
            key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL);
        if is_interrupt || key.code == KeyCode::Esc {
            bail!("calibration was stopped; the models in use are unchanged");
        }
        Ok(match key.code {
            KeyCode::Enter => Some(Key::Enter),
            // On a German keyboard Y lies where Z does on others.
            KeyCode::Char(letter) => {
                let letter = match letter.to_ascii_lowercase() {
                    'y' => 'z',
                    other => other,
                };
                KEYS.iter()
                    .position(|keys| keys.contains(&letter))
                    .map(Key::Tile)
            }
            _ => None,
        })
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let _ = execute!(stdout(), cursor::Show, LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }
}

/// Every colour is also named, for those who cannot tell them apart.
pub fn painted(colour: Colour, text: &str) -> String {
    let (ink, paper) = match colour {
        Colour::Dark => (Color::Grey, Color::Black),
        Colour::Red => (Color::Black, Color::Red),
        Colour::Magenta => (Color::Black, Color::Magenta),
        Colour::Blue => (Color::White, Color::DarkBlue),
        Colour::Cyan => (Color::Black, Color::Cyan),
        Colour::Green => (Color::Black, Color::Green),
        Colour::Yellow => (Color::Black, Color::Yellow),
        Colour::White => (Color::Black, Color::White),
    };
    text.with(ink).on(paper).to_string()
}

/// Eight tiles around `middle`.
pub fn board(tiles: &[Colour; TILES], middle: &str) -> String {
    let cell = |tile: Option<usize>, is_named: bool| {
        let words = match tile {
            _ if !is_named => String::new(),
            Some(tile) => format!("{} {}", KEYS[tile][0].to_ascii_uppercase(), tiles[tile]),
            None => middle.to_owned(),
        };
        let padded = format!("{words:^TILE_WIDTH$}");
        tile.map_or(padded.clone(), |tile| painted(tiles[tile], &padded))
    };
    let rows = [
        [Some(0), Some(1), Some(2)],
        [Some(3), None, Some(4)],
        [Some(5), Some(6), Some(7)],
    ];
    let lines_of = |row: [Option<usize>; 3]| {
        [false, true, false]
            .map(|is_named| row.map(|tile| cell(tile, is_named)).join("  "))
            .join("\n")
    };
    rows.map(lines_of).join("\n\n")
}
