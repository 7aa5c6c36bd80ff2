//! `pair`

use anyhow::Result;
use bluer::Address;

use super::shared::{HubConfig, block_on, say};
use crate::config::bluetooth::Pin;
use crate::config::module::{Endpoint, parse_address};
use crate::link::bluetooth::{self, Bond};

#[derive(clap::Args)]
pub struct Args {
    /// The module's address, as `scan` shows it
    #[arg(value_parser = address)]
    address: Address,
    /// The PIN, if the module asks for one [default: bluetooth.pin]
    #[arg(long)]
    pin: Option<Pin>,
    /// Replace the bond that exists, as when the module has lost it
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    hub: HubConfig,
}

fn address(text: &str) -> Result<Address, &'static str> {
    parse_address(text).ok_or("an address looks like 00:80:E1:00:00:01; `scan` lists them")
}

pub fn run(args: Args) -> Result<()> {
    let mut config = args.hub.load()?;
    let address = args.address;
    let pin_is_new = args
        .pin
        .as_ref()
        .is_some_and(|pin| *pin != config.bluetooth.pin);
    config.bluetooth.pin = args.pin.unwrap_or(config.bluetooth.pin);
    match block_on(bluetooth::pair(&config.bluetooth, address, args.force))? {
        Bond::Made => log::info!("bonded with {address}"),
        Bond::Kept => log::info!("{address} is bonded already; --force makes a new bond"),
    }
    if pin_is_new {
        log::info!("set bluetooth.pin to this PIN, so that the gateway can renew the bond itself");
    }
    let endpoint = Endpoint::Bluetooth(address);
    match config.modules.iter().find(|own| own.endpoint() == endpoint) {
        Some(module) => say!("# {address} is module \"{}\" in the config.", module.name),
        None => say!("{}", config_block(address)),
    }
}

/// The name comes from the address, so that the blocks of several modules make a valid config.
fn config_block(address: Address) -> String {
    let tail = crate::text::hex(&address[3..]);
    format!(
        "\n[[module]]\n\
         name = \"module-{tail}\"\n\
         address = \"{address}\"\n\
         # For an M3BA module, say where each electrode sits:\n\
         # eeg = [\"Fz\", \"Cz\", \"P3\", \"P4\"]\n\
         # For another sensor, set `device` to \"unicorn\" or \"lines\" instead."
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    #[test]
    fn the_printed_blocks_of_two_modules_make_a_config() {
        let addresses = [1, 2].map(|last| Address([0, 0x80, 0xe1, 0, 0, last]));
        let config = Config::from_toml(&addresses.map(config_block).concat()).unwrap();
        let endpoints: Vec<_> = config.modules.iter().map(|own| own.endpoint()).collect();
        assert_eq!(endpoints, addresses.map(Endpoint::Bluetooth));
    }
}
