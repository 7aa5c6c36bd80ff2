use std::path::PathBuf;

use super::*;

const MODULE: &str = "[[module]]\nname = \"left\"\nport = \"tty\"\n";

fn parse(toml: &str, environment: &[(&str, &str)]) -> Result<Config> {
    let environment = environment
        .iter()
        .map(|(name, value)| (name.to_string(), value.to_string()));
    Config::parse(toml, Path::new("/etc/hub"), environment)
}

fn refusal(toml: &str, environment: &[(&str, &str)]) -> String {
    format!("{:#}", parse(toml, environment).unwrap_err())
}

#[test]
fn every_example_loads() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let mut paths: Vec<_> = examples
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension() == Some("toml".as_ref()));
    assert!(paths.len() >= 2);
    for path in paths {
        assert!(!Config::load(Some(&path)).unwrap().modules.is_empty());
    }
}

#[test]
fn a_mistake_is_refused_with_its_key_and_the_cure() {
    for (toml, expected) in [
        (
            "data_dri = \"x\"",
            "data_dri: there is no such key; did you mean `data_dir`?",
        ),
        (
            "[[modules]]\nname = \"a\"",
            "modules: there is no such key; did you mean `module`?",
        ),
        (
            &format!("{MODULE}eeg_rat = 250"),
            "module[0].eeg_rat: there is no such key; did you mean `eeg_rate`?",
        ),
        (
            &format!("{MODULE}hub = \"a\""),
            "module[0].hub: this key belongs at the top of the file",
        ),
        (
            &format!("{MODULE}eeg_rate = \"fast\""),
            "module[0].eeg_rate: the value has the wrong type; write a whole number",
        ),
        (&format!("{MODULE}eeg_rate = 250.4"), "module[0].eeg_rate: "),
        (&format!("{MODULE}baud = true"), "module[0].baud: "),
        (
            "[module]\nname = \"a\"",
            "module: write each module under its own [[module]]",
        ),
        ("[mqtt]\n", "mqtt: `url` is missing"),
        (
            "hub = \"a/#\"",
            "hub: \"a/#\" cannot stand in topics and file names",
        ),
        ("hub = \"a\"\nHUB = \"b\"", "hub: it is set twice"),
        ("data_dir = \"~/m3ba\"", "data_dir: only a shell knows `~`"),
        ("\nhub = a", "TOML parse error at line 2"),
    ] {
        let refusal = refusal(toml, &[]);
        assert!(refusal.starts_with(expected), "{refusal}");
    }
}

#[test]
fn a_password_is_never_repeated_in_an_error() {
    for toml in [
        "[mqtt]\nurl = mqtts://me:hunter2@host",
        "[mqtt]\nurl = \"mqtts://me:hunter2@host\"",
        "[mqtt]\nurl = \"mqtts://host\"\npassword = \"hunter2\"",
        "mqtt = \"mqtts://me:hunter2@host\"",
    ] {
        let refusal = refusal(toml, &[]);
        assert!(!refusal.contains("hunter2"), "{refusal}");
    }
}

#[test]
fn the_environment_overrides_the_file_and_leaves_the_rest() {
    let environment = [
        ("M3BA_HUB", "007"),
        ("M3BA_MODULE__0__EEG", "[\"Fz\", \"Cz\"]"),
        ("M3BA_MODULE__0__EEG_RATE", "250"),
        ("M3BA_MODULE__0__NIRS", "false"),
        ("M3BA_MQTT__URL", "mqtt://127.0.0.1:1"),
        ("M3BA_SOME_OTHER_PROGRAM", "1"),
    ];
    let config = parse(
        &format!("hub = \"file\"\n{MODULE}eeg_rate = 500"),
        &environment,
    )
    .unwrap();
    let module = &config.modules[0];
    assert_eq!(
        (&*config.hub, &*module.name, module.nirs),
        ("007", "left", false)
    );
    assert_eq!(
        (module.eeg.join(" "), module.eeg_rate_hz()),
        ("Fz Cz".into(), 250)
    );
    assert!(config.mqtt.is_some());
}

#[test]
fn a_wrong_override_is_blamed_on_its_variable() {
    for name in [
        "M3BA_MODULE__0__EEG_RATE",
        "M3BA_STORAGE__NO_SUCH_KEY",
        "M3BA_MODULE__3__BAUD",
    ] {
        let refusal = refusal(MODULE, &[(name, "300")]);
        assert!(refusal.contains(name), "{refusal}");
    }
}

#[test]
fn keys_may_have_any_letter_case_and_paths_start_from_the_file() {
    let config = parse(
        "Data_Dir\u{a0}= \"data\"\n[[MODULE]]\nName = \"Left\"\nPORT = \"/dev/x\"",
        &[],
    )
    .unwrap();
    assert_eq!(config.data_dir, Path::new("/etc/hub/data"));
    assert_eq!(config.modules[0].name, "Left");
    assert_eq!(config.modules[0].port, Some(PathBuf::from("/dev/x")));
}
