//! Four simulated modules and a stranger's, through real bluetoothd. One test, because a boot is dear.

use std::fs;
use std::path::Path;

use super::headset::*;
use super::machine::{CONFIG, Guest, SESSIONS};
use crate::support::assert_says;
use crate::support::counting::{Modules, assert_every_sample_is_right};
use crate::support::session::SessionFile;

const FRONT: Module = Module::new("front", 1, false);
const BACK: Module = Module::new("back", 2, false);
const LEFT: Module = Module::new("left", 3, true);
const RIGHT: Module = Module::new("right", 4, true);
const HEADSET: [Module; 4] = [FRONT, BACK, LEFT, RIGHT];
const STRANGER: Module = Module::new("stranger", 5, false);

const RECOVERY_LIMIT_S: f64 = 10.0;

/// A marker in the session, from just before these modules became reachable.
struct Recovery {
    label: String,
    modules: Vec<Module>,
}

struct Trial {
    guest: Guest,
    recoveries: Vec<Recovery>,
}

#[test]
#[ignore = "needs root and QEMU"]
fn four_modules_are_paired_recorded_and_recovered_through_real_bluez() {
    let dir = tempfile::tempdir().unwrap();
    let mut trial = Trial {
        guest: Guest::boot(dir.path(), &[]),
        recoveries: Vec::new(),
    };
    trial.guest.install_binary();
    trial.scan_explains_a_missing_adapter_and_then_lists_modules();
    trial.pair_bonds_with_and_without_a_pin();
    trial.pair_redoes_a_stale_bond();
    trial.run_starts_with_every_module_off();
    trial.a_stranger_cannot_pair_with_the_hub();
    trial.modules_connect_in_any_order();
    trial.doctor_sees_the_adapter_and_the_bonds();
    trial.a_stranger_is_not_adopted_even_when_bonded_and_connected();
    trial.a_module_is_switched_off_and_on();
    trial.a_module_goes_silent_while_connected();
    trial.guest.run("m3ba-gateway mark 'the hub fails'");
    trial.the_adapter_is_switched_off_blocked_and_unplugged();
    trial.bluetoothd_restarts();
    trial.run_renews_a_stale_bond_with_its_agent_registered_again();
    trial.modules_that_answer_and_refuse_keep_their_bonds_and_hold_up_no_other();
    trial.the_system_bus_restarts("during a search");
    trial.the_others_come_back();
    trial.the_system_bus_restarts("while all stream");

    let guest = &mut trial.guest;
    guest.run(&format!(
        "systemctl stop gateway; cp {SESSIONS}/*.db /host/session.db"
    ));
    let journal = guest.run("journalctl --unit gateway _TRANSPORT=journal --output cat");
    assert_says(&journal, &[&format!("bonded with {}", RIGHT.address())]);
    assert!(
        !guest
            .run("journalctl --unit gateway _COMM=m3ba-gateway --output cat")
            .contains(PIN)
    );
    trial.check_session(&dir.path().join("session.db"));
}

impl Trial {
    fn scan_explains_a_missing_adapter_and_then_lists_modules(&mut self) {
        let guest = &mut self.guest;
        assert_says(
            &guest.fails("m3ba-gateway scan"),
            &["there is no Bluetooth adapter"],
        );
        plug_in_controllers(guest);
        FRONT.switch_on(guest);
        LEFT.switch_on(guest);
        let listing = guest.run("m3ba-gateway scan --seconds 3");
        assert_says(
            &listing,
            &[&FRONT.address(), &LEFT.address(), "dBm", "M3BA front"],
        );
        assert!(!listing.contains(&BACK.address()), "{listing}");
    }

    fn pair_bonds_with_and_without_a_pin(&mut self) {
        let guest = &mut self.guest;
        let printed = guest.run(&pair(FRONT));
        assert_says(&printed, &["bonded with", "[[module]]", &FRONT.address()]);
        assert_says(
            &guest.fails(&pair(LEFT)),
            &["refuses to pair", "bluetooth.pin"],
        );
        guest.run(&format!("{} --pin {PIN}", pair(LEFT)));
    }

    fn pair_redoes_a_stale_bond(&mut self) {
        let guest = &mut self.guest;
        spoil_bond(guest, FRONT);
        guest.wait_until("hciconfig hci1 | grep -q ISCAN");
        assert_says(&guest.run(&pair(FRONT)), &["bonded already", "--force"]);
        guest.run(&format!("{} --force", pair(FRONT)));
        assert!(
            !guest
                .run(&format!("cat {}", bond_file(FRONT)))
                .contains(WRONG_KEY)
        );
    }

    fn run_starts_with_every_module_off(&mut self) {
        let guest = &mut self.guest;
        FRONT.switch_off(guest);
        LEFT.switch_off(guest);
        guest.run(&power(BACK.controller, false));
        guest.run(&power(RIGHT.controller, false));
        let modules = HEADSET.map(Module::config_block).concat();
        guest.write(CONFIG, &format!("[bluetooth]\npin = {PIN:?}\n{modules}"));
        guest.start("gateway", "m3ba-gateway run --log debug");
        wait_for_problem(guest, &[FRONT], "does not answer; switch the module on");
    }

    /// While no simulator runs, the gateway's agent is the only one, as on a real hub.
    fn a_stranger_cannot_pair_with_the_hub(&mut self) {
        let guest = &mut self.guest;
        guest.run("echo | btmgmt --index 0 connectable on");
        let call = format!("sleep 2 | btmgmt --index 5 pair -c 3 -t 0 {HUB_ADDRESS}");
        let refusal = format!("refused to pair with {}", STRANGER.address());
        guest.wait_until(&format!(
            "{call}; journalctl --unit gateway --grep '{refusal}'"
        ));
        guest.fails(&format!("grep LinkKey {}", bond_file(STRANGER)));
    }

    /// BACK and RIGHT have no bond yet.
    fn modules_connect_in_any_order(&mut self) {
        STRANGER.switch_on(&mut self.guest);
        for (module, absent) in [(RIGHT, 3), (BACK, 2), (LEFT, 1), (FRONT, 0)] {
            self.switch_on(&format!("switched on, {absent} others absent"), module);
        }
    }

    fn doctor_sees_the_adapter_and_the_bonds(&mut self) {
        // The guest's small disk and unset clock are not in question here.
        let findings = self.guest.run("m3ba-gateway doctor || true");
        let adapter = format!("hci0 ({HUB_ADDRESS}) is on");
        assert_says(
            &findings,
            &[&adapter, &format!("({}) is bonded", RIGHT.address())],
        );
    }

    fn a_stranger_is_not_adopted_even_when_bonded_and_connected(&mut self) {
        self.guest.run(&pair(STRANGER));
        let device = format!(
            "/org/bluez/hci0/dev_{}",
            STRANGER.address().replace(':', "_")
        );
        self.guest.fails(&format!(
            "busctl call org.bluez {device} org.bluez.Device1 ConnectProfile s spp"
        ));
        let refusal = format!("refused a link to {}", STRANGER.address());
        assert_says(&self.guest.journal("gateway"), &[&refusal]);
    }

    fn a_module_is_switched_off_and_on(&mut self) {
        BACK.switch_off(&mut self.guest);
        wait_for_problem(&mut self.guest, &[BACK], "does not answer");
        self.switch_on("module power cycle", BACK);
    }

    fn a_module_goes_silent_while_connected(&mut self) {
        let signal = |name| format!("systemctl kill --signal {name} {}", BACK.unit());
        self.guest.run(&signal("STOP"));
        wait_for_problem(&mut self.guest, &[BACK], "");
        self.recover("module silent", &[BACK], &signal("CONT"));
    }

    fn the_adapter_is_switched_off_blocked_and_unplugged(&mut self) {
        self.recover("adapter switched off", &HEADSET, &power(0, false));
        self.recover("adapter blocked", &HEADSET, "rfkill block 0");
        self.guest.run("systemctl stop controllers");
        wait_for_problem(&mut self.guest, &HEADSET, "there is no Bluetooth adapter");
        assert_says(
            &self.guest.fails("m3ba-gateway doctor"),
            &["FAULT", "there is no Bluetooth adapter"],
        );
        self.recover("adapter plugged in", &HEADSET, &controllers());
    }

    fn bluetoothd_restarts(&mut self) {
        self.recover(
            "bluetoothd restart",
            &HEADSET,
            "systemctl restart bluetooth",
        );
        // Killed, it takes no leave and leaves the links up: only the next connection shows the loss.
        self.guest
            .run("systemctl kill --signal KILL bluetooth; sleep 1; systemctl start bluetooth");
        BACK.switch_off(&mut self.guest);
        self.switch_on("module power cycle after a bluetoothd crash", BACK);
    }

    fn run_renews_a_stale_bond_with_its_agent_registered_again(&mut self) {
        LEFT.switch_off(&mut self.guest);
        spoil_bond(&mut self.guest, LEFT);
        wait_for_data(&mut self.guest, &[FRONT, BACK, RIGHT]);
        LEFT.switch_on(&mut self.guest);
        wait_for_data(&mut self.guest, &[LEFT]);
        assert!(
            !self
                .guest
                .run(&format!("cat {}", bond_file(LEFT)))
                .contains(WRONG_KEY)
        );
    }

    /// The stranger's simulator has every controller offer a serial port, and nothing listens.
    fn modules_that_answer_and_refuse_keep_their_bonds_and_hold_up_no_other(&mut self) {
        let guest = &mut self.guest;
        let keys = format!("grep ^Key= {}", HEADSET.map(bond_file).join(" "));
        let before = guest.run(&keys);
        let units = HEADSET.map(Module::unit).join(" ");
        guest.run(&format!("systemctl stop {units}"));
        wait_for_problem(guest, &HEADSET, "answers but opens no serial port");
        // The guest's own time, in which each is called several times.
        guest.run("sleep 8");
        self.switch_on("no longer refusing, while 3 others are", FRONT);
        assert_eq!(self.guest.run(&keys), before);
    }

    fn the_others_come_back(&mut self) {
        for module in [BACK, LEFT, RIGHT] {
            module.switch_on(&mut self.guest);
        }
        wait_for_data(&mut self.guest, &HEADSET);
    }

    fn the_system_bus_restarts(&mut self, when: &str) {
        self.guest
            .run("systemctl stop 'module-*'; systemctl restart dbus bluetooth");
        wait_for_controllers(&mut self.guest);
        // A new bluetoothd switches every controller on, and an absent module does not answer.
        for module in HEADSET {
            self.guest.run(&power(module.controller, false));
        }
        let label = format!("system bus restart {when}, 3 others absent");
        self.switch_on(&label, FRONT);
    }

    fn switch_on(&mut self, label: &str, module: Module) {
        let switch = module.prepare(&mut self.guest);
        self.recover(label, &[module], &switch);
    }

    fn recover(&mut self, label: &str, modules: &[Module], action: &str) {
        self.guest
            .run(&format!("m3ba-gateway mark '{label}'; {action}"));
        wait_for_data(&mut self.guest, modules);
        self.recoveries.push(Recovery {
            label: label.into(),
            modules: modules.into(),
        });
    }

    fn check_session(&self, path: &Path) {
        let samples = assert_every_sample_is_right(path, Modules::Idle);
        let session = SessionFile::open(path);
        assert_eq!(session.state(), "closed");
        let bytes = fs::read(path).unwrap();
        assert!(!bytes.windows(PIN.len()).any(|text| text == PIN.as_bytes()));

        let events = session.events();
        let marked = |label: &str| {
            let marker = events.iter().find(|event| event["text"] == label);
            marker.unwrap()["time_ns"].as_i64().unwrap()
        };
        for bystander in [FRONT, LEFT, RIGHT] {
            let gaps = session.gaps(bystander.name, "eeg");
            let early = gaps.iter().find(|gap| {
                gap.first > 0 && gap.start_ns < marked("the hub fails") - 1_000_000_000
            });
            assert_eq!(
                early, None,
                "{bystander:?} suffered from another module's fault"
            );
        }

        println!("{samples} samples checked. Seconds until data, simulated:");
        let mut slowest = 0.0;
        for Recovery { label, modules } in &self.recoveries {
            let starts = modules
                .iter()
                .map(|module| next_start(&session, module, marked(label)));
            let seconds = (starts.max().unwrap() - marked(label)) as f64 / 1e9;
            println!("{seconds:5.1}  {label}");
            slowest = seconds.max(slowest);
        }
        assert!(slowest <= RECOVERY_LIMIT_S);
    }
}

/// When the module's samples next began, from `time_ns` on.
fn next_start(session: &SessionFile, module: &Module, time_ns: i64) -> i64 {
    let first = session.samples(module.name, "eeg")[0].time_ns;
    let resumptions = session
        .gaps(module.name, "eeg")
        .into_iter()
        .map(|gap| gap.end_ns);
    let mut starts = std::iter::once(first).chain(resumptions);
    starts.find(|start| *start >= time_ns).unwrap()
}

fn pair(module: Module) -> String {
    format!("m3ba-gateway pair {}", module.address())
}

fn bond_file(module: Module) -> String {
    format!("/var/lib/bluetooth/{HUB_ADDRESS}/{}/info", module.address())
}

const WRONG_KEY: &str = "BADBADBADBADBADBADBADBADBADBAD00";

/// Leaves the hub with a key that the module does not have. bluetoothd reads its keys at start.
fn spoil_bond(guest: &mut Guest, module: Module) {
    guest.run(&format!(
        "systemctl mask --runtime --now bluetooth
         sed -i 's/^Key=.*/Key={WRONG_KEY}/' {0}
         grep -q {WRONG_KEY} {0}
         systemctl unmask --runtime bluetooth
         systemctl start bluetooth",
        bond_file(module)
    ));
    wait_for_controllers(guest);
}
