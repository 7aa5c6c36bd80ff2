//! Simulated modules in the guest, each on a virtual Bluetooth controller. The hub has hci0.

use serde_json::Value;

use super::machine::{Guest, as_service};

pub const HUB_ADDRESS: &str = "00:AA:01:00:00:00";
pub const PIN: &str = "734921";

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Module {
    pub name: &'static str,
    pub controller: u8,
    /// It lacks Secure Simple Pairing.
    pub needs_pin: bool,
}

impl Module {
    pub const fn new(name: &'static str, controller: u8, needs_pin: bool) -> Self {
        Self {
            name,
            controller,
            needs_pin,
        }
    }

    pub fn address(self) -> String {
        format!("00:AA:01:0{0}:00:0{0}", self.controller)
    }

    pub fn config_block(self) -> String {
        let (name, address) = (self.name, self.address());
        let eeg = [1, 2, 3, 4].map(|input| format!("{name}{input}"));
        format!("[[module]]\nname = {name:?}\naddress = {address:?}\neeg = {eeg:?}\n")
    }

    pub fn unit(self) -> String {
        format!("module-{}", self.name)
    }

    pub fn switch_on(self, guest: &mut Guest) {
        let switch = self.prepare(guest);
        guest.run(&switch);
        guest.wait_until(&format!("hciconfig hci{} | grep -q ISCAN", self.controller));
    }

    /// Returns the command that switches the module on.
    pub fn prepare(self, guest: &mut Guest) -> String {
        let config = format!("/run/{}.toml", self.name);
        guest.write(&config, &self.config_block());
        // bluetoothd turns Secure Simple Pairing on whenever it starts.
        if self.needs_pin {
            guest.run(&format!(
                "{}; hciconfig hci{} sspmode 0; {}",
                power(self.controller, true),
                self.controller,
                power(self.controller, false)
            ));
        }
        let simulate = format!("m3ba-gateway simulate --config {config} --counting --pin {PIN}");
        as_service(&self.unit(), &simulate)
    }

    pub fn switch_off(self, guest: &mut Guest) {
        guest.run(&power(self.controller, false));
        guest.run(&format!("systemctl stop {}", self.unit()));
    }
}

/// The command that makes hci0 to hci5.
pub fn controllers() -> String {
    as_service("controllers", "btvirt -B -l6")
}

pub fn plug_in_controllers(guest: &mut Guest) {
    guest.run(&controllers());
    guest.run("systemctl start bluetooth");
    wait_for_controllers(guest);
}

pub fn wait_for_controllers(guest: &mut Guest) {
    guest.wait_until("busctl call org.bluez /org/bluez/hci5 org.freedesktop.DBus.Properties Get ss org.bluez.Adapter1 Address");
}

/// The command that switches a controller on or off.
pub fn power(controller: u8, on: bool) -> String {
    format!(
        "busctl set-property org.bluez /org/bluez/hci{controller} org.bluez.Adapter1 Powered b {on}"
    )
}

/// A module's entry in the gateway's status.
pub fn entry<'a>(status: &'a Value, module: &Module) -> &'a Value {
    let mut entries = status["modules"].as_array().unwrap().iter();
    entries.find(|entry| entry["name"] == module.name).unwrap()
}

/// Waits until each module has delivered a second of samples more than it has now.
#[track_caller]
pub fn wait_for_data(guest: &mut Guest, modules: &[Module]) {
    let samples = |status: &Value, module| entry(status, module)["streams"][0]["samples"].as_u64();
    let before = guest.wait_for_status("the gateway", |_| true);
    guest.wait_for_status(&format!("data from {modules:?}"), |status| {
        modules.iter().all(|module| {
            let enough = samples(&before, module).unwrap_or(0) + 500;
            entry(status, module)["link"] == "streaming" && samples(status, module) >= Some(enough)
        })
    });
}

#[track_caller]
pub fn wait_for_problem(guest: &mut Guest, modules: &[Module], words: &str) {
    guest.wait_for_status(&format!("{words:?} for {modules:?}"), |status| {
        modules.iter().all(|module| {
            let problem = entry(status, module)["problem"].as_str();
            problem.is_some_and(|problem| problem.contains(words))
        })
    });
}
