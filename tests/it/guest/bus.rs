//! What needs no guest: the system bus here is a socket of the test's own.

use std::os::unix::net::UnixListener;
use std::process::Command;

use crate::support::hub::{Hub, Process, TWO_MODULES};
use crate::support::{Outcome, assert_says};

fn command(hub: &Hub, args: &[&str]) -> Command {
    let bus = format!("unix:path={}", hub.path("bus").display());
    let mut command = hub.command(args);
    command.env("DBUS_SYSTEM_BUS_ADDRESS", bus);
    command
}

#[test]
fn a_hub_with_only_serial_ports_never_touches_the_system_bus() {
    let hub = Hub::new(TWO_MODULES);
    let bus = UnixListener::bind(hub.path("bus")).unwrap();
    bus.set_nonblocking(true).unwrap();
    let _simulator = hub.simulate(&[]);
    let gateway = Process::spawn(&mut command(&hub, &["run"]));
    hub.wait_for_samples(1);
    gateway.stop();
    assert!(bus.accept().is_err());
}

#[test]
fn a_missing_system_bus_is_explained_and_does_not_stop_the_gateway() {
    let hub = Hub::new("[[module]]\nname = 'left'\naddress = '00:80:E1:00:00:01'");
    let cure = "cannot reach the system bus; install and start dbus and bluez";
    assert_says(&command(&hub, &["scan"]).is_refused(), &[cure]);
    let pair = ["pair", "00-80-e1-00-00-01"];
    assert_says(&command(&hub, &pair).is_refused(), &[cure]);
    let gateway = Process::spawn(&mut command(&hub, &["run"]));
    gateway.wait_for_output(cure);
    gateway.stop();
}
