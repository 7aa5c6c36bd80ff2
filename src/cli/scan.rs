//! `scan`

use std::time::Duration;

use anyhow::Result;

use super::shared::{HubConfig, block_on, say};
use crate::config::Config;
use crate::config::module::Endpoint;
use crate::link::bluetooth::{self, Neighbour};
use crate::text::printable;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    hub: HubConfig,
    /// How long to listen
    #[arg(long, default_value_t = 12, value_parser = clap::value_parser!(u64).range(1..=300))]
    seconds: u64,
}

pub fn run(args: Args) -> Result<()> {
    let config = args.hub.load()?;
    log::info!("listening for {} s", args.seconds);
    let length = Duration::from_secs(args.seconds);
    let neighbours = block_on(bluetooth::scan(&config.bluetooth, length))?;
    say!("{}", listing(&neighbours, &config))
}

fn listing(neighbours: &[Neighbour], config: &Config) -> String {
    let wanted = config.bluetooth.name.as_deref().unwrap_or_default();
    let mut rows = Vec::new();
    for found in neighbours {
        let endpoint = Endpoint::Bluetooth(found.address);
        let module = config.modules.iter().find(|own| own.endpoint() == endpoint);
        let name = found.name.as_deref().unwrap_or_default();
        if module.is_some() || name.to_lowercase().contains(&wanted.to_lowercase()) {
            rows.push([
                found.address.to_string(),
                format!("{} dBm", found.signal_dbm),
                if found.bonded { "yes" } else { "no" }.into(),
                module.map_or("-", |module| &module.name).into(),
                printable(name).into(),
            ]);
        }
    }
    let mut lines = if rows.is_empty() {
        vec![
            "No module answered. Switch it on and bring it near; \
             one that is connected to a hub does not answer."
                .into(),
        ]
    } else {
        table(&rows)
    };
    let others = neighbours.len() - rows.len();
    if others > 0 {
        lines.push(format!(
            "Left out: {others} without {wanted:?} (bluetooth.name) in the name."
        ));
    }
    lines.join("\n")
}

fn table(rows: &[[String; 5]]) -> Vec<String> {
    let header = ["ADDRESS", "SIGNAL", "BONDED", "MODULE", "NAME"].map(String::from);
    let rows = || std::iter::once(&header).chain(rows);
    let width = rows().map(|row| row[3].chars().count()).max().unwrap_or(0);
    let line = |[address, signal, bonded, module, name]: &[String; 5]| {
        format!("{address:17}  {signal:>8}  {bonded:6}  {module:width$}  {name}")
    };
    rows().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(last: u8, name: &str) -> Neighbour {
        Neighbour {
            address: bluer::Address([0, 0x80, 0xe1, 0, 0, last]),
            name: Some(name.into()),
            signal_dbm: -50 - i16::from(last),
            bonded: last == 1,
        }
    }

    #[test]
    fn configured_modules_and_matching_names_are_listed_and_the_rest_counted() {
        let config = Config::from_toml(
            "[bluetooth]\nname = 'm3ba'\n[[module]]\nname = 'left'\naddress = '00:80:E1:00:00:01'",
        );
        let neighbours = [heard(1, "x"), heard(2, "M3BA\x1b[2J"), heard(3, "Phone")];
        assert_eq!(
            listing(&neighbours, &config.unwrap()),
            r#"ADDRESS              SIGNAL  BONDED  MODULE  NAME
00:80:E1:00:00:01   -51 dBm  yes     left    x
00:80:E1:00:00:02   -52 dBm  no      -       M3BA\u{1b}[2J
Left out: 1 without "m3ba" (bluetooth.name) in the name."#
        );
    }
}
