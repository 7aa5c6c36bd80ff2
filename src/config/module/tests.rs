use super::*;
use crate::config::Config;

const LEFT: &str = "[[module]]\nname = 'left'\naddress = '00:80:e1:00:00:01'\n";
const RIGHT: &str = "[[module]]\nname = 'right'\nport = '/dev/rfcomm0'\neeg = ['O1']\n";

fn modules(toml: &str) -> Vec<ModuleSettings> {
    Config::from_toml(toml).unwrap().modules
}

#[track_caller]
fn assert_refused(toml: &str, key: &str, cure: &str) {
    let message = format!("{:#}", Config::from_toml(toml).unwrap_err());
    assert!(
        message.starts_with(key) && message.contains(cure),
        "{toml}\n{message}"
    );
}

#[test]
fn a_gain_is_given_once_or_for_each_channel() {
    for (gain, expected) in [
        ("12", [12; 4]),
        ("'12'", [12; 4]),
        ("[4, 8, 12, 24]", [4, 8, 12, 24]),
    ] {
        let toml = format!("{LEFT}eeg_gain = {gain}");
        assert_eq!(modules(&toml)[0].eeg_gain, expected);
    }
}

#[test]
fn six_channels_run_at_250_hz_unless_told_otherwise() {
    let six = format!("{LEFT}eeg = ['a', 'b', 'c', 'd', 'e', 'f']\n");
    assert_eq!(modules(LEFT)[0].eeg_rate_hz(), 500);
    assert_eq!(modules(&six)[0].eeg_rate_hz(), 250);
    let too_fast = six + "eeg_rate = 500";
    assert_refused(&too_fast, "module[0].eeg_rate", "set eeg_rate = 250");
}

#[test]
fn values_and_addresses_are_read_in_any_spelling() {
    let toml = "[[module]]\nname = 'a'\naddress = '00-80-e1-00-00-0a'\ndevice = 'M3BA'\neeg_input = 'Test'";
    let module = &modules(toml)[0];
    let address = bluer::Address([0, 0x80, 0xe1, 0, 0, 10]);
    assert_eq!(module.endpoint(), Endpoint::Bluetooth(address));
    assert_eq!(module.eeg_input, EegInput::Test);
}

#[test]
fn an_impossible_setting_is_refused_with_its_key_and_the_cure() {
    let in_metres = "{ led1 = [0.03,0,0], led2 = [0,0.03,0], pd1 = [0.03,0.03,0], pd2 = [0,0,0] }";
    for (key, value, cure) in [
        ("device", "'muse'", "m3ba"),
        ("port", "'/dev/ttyS0'", "remove one"),
        ("baud", "0", "230400"),
        ("eeg", "['a','b','c','d','e','f','g']", "6 inputs"),
        ("eeg", "['Fz', ' ']", "1 to 64"),
        ("eeg", "['Fz', 'FZ']", "its own label"),
        ("eeg", "[]\nnirs = false\naccel = false", "switch one on"),
        ("eeg_rate", "1000", "250, 500"),
        ("eeg_gain", "3", "1, 2, 4, 6, 8, 12, 24"),
        ("eeg_gain", "-1", "such as 24"),
        ("eeg_gain", "[4, 8]", "one for each"),
        ("nirs_gain", "0", "12, 24"),
        ("nirs_led_ma", "9", "50, 60"),
        ("nirs_wavelengths_nm", "[750]", "[750, 850]"),
        ("nirs_warm_up_s", "-1", "0 to 3600"),
        ("nirs_distance_mm", "3", "such as 30"),
        ("nirs_positions_mm", in_metres, "in millimetres"),
        ("accel_rate", "60", "12.5, 25, 50, 100"),
        ("accel_range_g", "3", "2, 4, 8, 16"),
        ("slave_of", "'left'", "no other M3BA"),
        ("eeg_rat", "250", "`eeg_rate`"),
    ] {
        let toml = format!("{LEFT}{key} = {value}");
        assert_refused(&toml, &format!("module[0].{key}"), cure);
    }
    assert_refused("[[module]]\nport = 'a'", "module[0].name", "add one");
    assert_refused("[[module]]\nname = 'a'", "module[0].address", "scan");
    assert_refused(&LEFT.replace(":01", ""), "module[0].address", "write it");
}

#[test]
fn modules_may_share_an_electrode_label_but_no_name_or_endpoint() {
    let second = |first: &str, second: String, key| {
        let key = format!("module[1].{key}");
        assert_refused(&(first.to_owned() + &second), &key, "its own");
    };
    second(LEFT, RIGHT.replace("right", "LEFT"), "name");
    let same_address = LEFT.replace("left", "b").replace("e1", "E1");
    second(LEFT, same_address, "address");
    second(RIGHT, RIGHT.replace("right", "b"), "port");
    let sharing = LEFT.to_owned() + &RIGHT.replace("O1", "EEG1");
    assert_eq!(modules(&sharing)[1].eeg, ["EEG1"]);
    assert_refused(&LEFT.repeat(5), "module:", "at most 4");
}

#[test]
fn only_missing_labels_get_defaults_and_those_never_collide() {
    let second = format!("{LEFT}[[module]]\nname = 'b'\nport = 'b'");
    assert_eq!(modules(&second)[1].eeg, ["EEG5", "EEG6", "EEG7", "EEG8"]);
    let labels = ["EEG1", "EEG2", "EEG3", "EEG4"];
    let unicorn = format!("{LEFT}device = 'unicorn'\neeg = {labels:?}");
    assert_eq!(modules(&unicorn)[0].eeg, labels);
}

#[test]
fn a_pair_is_one_master_and_one_slave() {
    let pair = format!("{LEFT}{RIGHT}slave_of = 'Left'\n");
    let partners: Vec<_> = modules(&pair).iter().map(|m| m.role.partner()).collect();
    assert_eq!(partners, [Some(1), Some(0)]);
    let third = "[[module]]\nname = 'c'\nport = 'c'\neeg = []\nslave_of = ";
    for master in ["'left'", "'right'"] {
        let toml = format!("{pair}{third}{master}");
        assert_refused(&toml, "module[2].slave_of", "only two");
    }
}

const LINES: &str =
    "[[module]]\nname = 'own'\nport = 'tty'\ndevice = 'lines'\n[module.lines]\nrate_hz = 10\n";

#[test]
fn a_device_has_only_its_own_keys() {
    let unicorn = format!("{LEFT}device = 'unicorn'\n");
    let stored = serde_json::to_value(&modules(&unicorn)[0]).unwrap();
    assert!(stored["eeg"][7] == "PO8" && stored["eeg_rate"] == 250 && stored.get("nirs").is_none());
    for (setting, key, cure) in [
        ("nirs_gain = 4", "nirs_gain", "remove it"),
        ("eeg_rate = 500", "eeg_rate", "250"),
        ("[module.lines]\nrate_hz = 5", "lines", "correct `device`"),
    ] {
        assert_refused(
            &format!("{unicorn}{setting}"),
            &format!("module[0].{key}"),
            cure,
        );
    }
    assert_refused(
        &format!("{unicorn}{RIGHT}slave_of = 'left'"),
        "module[1].slave_of",
        "M3BA",
    );
}

#[test]
fn columns_that_cannot_be_read_are_refused_with_their_place() {
    let light = "{ kind = 'intensity', source = 1, detector = 1, wavelength_nm = 750 }";
    let fz = "{ kind = 'eeg', label = 'Fz' }";
    for (columns, key, cure) in [
        ("", "columns", "add a column"),
        ("{ kind = 'eg' }", "columns[0].kind", "`eeg`"),
        ("{ kind = 'eeg' }", "columns[0].label", "name the channel"),
        (
            "{ kind = 'eeg', label = 'a', scale = 0 }",
            "columns[0].scale",
            "other than 0",
        ),
        (
            "{ kind = 'eeg', label = 'a', modulus = 256 }",
            "columns[0].modulus",
            "remove it",
        ),
        (&format!("{fz}, {fz}"), "columns[1].label", "its own"),
        (
            &format!("{fz}, {{ kind = 'counter', modulus = 2 }}"),
            "columns[1].modulus",
            "from 8",
        ),
        (
            &format!("{fz}, {{ kind = 'value' }}"),
            "columns",
            "`channels`",
        ),
        (light, "columns[0].source", "`sources_mm`"),
    ] {
        let toml = format!("{LINES}columns = [{columns}]");
        assert_refused(&toml, &format!("module[0].lines.{key}"), cure);
    }
}

#[test]
fn a_key_in_the_wrong_place_or_the_wrong_brackets_or_quotes_is_told_where_and_which() {
    let (module, table) = LINES.split_once("[module.lines]").unwrap();
    for (rest, key, cure) in [
        (table, "module[0].rate_hz", "under [module.lines]"),
        ("[lines]", "lines", "write [module.lines]"),
        ("[[module.lines]]", "module[0].lines", "single [brackets]"),
        ("[mqtt]\nport = 1883", "mqtt.port", "no such key"),
        ("[[mqtt]]", "mqtt", "single [brackets]"),
    ] {
        assert_refused(&format!("{module}{rest}"), key, cure);
    }
    for (setting, key, cure) in [
        ("baud = 9600", "baud", "above [module.lines]"),
        ("columns = ['counter']", "columns[0]", "{ kind = "),
        (r"start = 'go\n'", "start", "double quotes"),
        (r"setup = ['a\r']", "setup", "double quotes"),
        (r"separator = '\t'", "separator", "double quotes"),
    ] {
        let key = format!("module[0].lines.{key}");
        assert_refused(&format!("{LINES}{setting}"), &key, cure);
    }
}
