//! Whether the gateway's user can reach its directory, its ports and its files.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::anyhow;

use super::account::Account;
use super::gateway::Gateway;
use super::{Finding, Outcome, judge};
use crate::config::Config;
use crate::config::module::Endpoint;
use crate::link::check_port;
use crate::store::DataDir;

pub fn check(config: &Config, config_path: Option<&Path>, gateway: &Gateway) -> Vec<Finding> {
    let me = rustix::process::geteuid();
    let other = Account::of_gateway(&config.data_dir).filter(|account| account.uid != me.as_raw());
    let is_root = me.is_root();
    if let Some(account) = &other
        && !is_root
        && (account.uid != 0 || !matches!(gateway, Gateway::Stopped))
    {
        let words = format!(
            "the gateway runs as {}; run this with sudo to check for that user",
            account.name
        );
        return vec![(Outcome::Skipped, words)];
    }
    let own = ports(config).map(|port| check_port(&port));
    let own = [DataDir::check(&config.data_dir)].into_iter().chain(own);
    let mut findings: Vec<_> = own
        .filter_map(Result::err)
        .map(|error| judge(Err(error)))
        .collect();
    let other = other.filter(|_| is_root);
    if let Some(account) = &other {
        findings.extend(check_for(account, config, config_path));
    }
    if findings.is_empty() {
        let user = other.map_or("this user".into(), |account| account.name);
        let words = format!("{user} can use the data directory, the ports and the files");
        findings.push((Outcome::Ok, words));
    }
    findings
}

fn ports(config: &Config) -> impl Iterator<Item = PathBuf> {
    let modules = config.modules.iter();
    modules.filter_map(|module| match module.endpoint() {
        Endpoint::Serial { port, .. } => Some(port),
        Endpoint::Bluetooth(_) => None,
    })
}

/// Root passes every check of its own. What does not exist is another check's finding.
fn check_for(account: &Account, config: &Config, config_path: Option<&Path>) -> Vec<Finding> {
    let name = &account.name;
    let directories = [
        config.data_dir.clone(),
        DataDir::sessions_in(&config.data_dir),
    ];
    let secrets = config.mqtt.iter().flat_map(|mqtt| {
        [
            &mqtt.password_file,
            &mqtt.ca_file,
            &mqtt.cert_file,
            &mqtt.key_file,
        ]
    });
    let files = secrets.flatten().chain(&config.workload.models).cloned();
    let needs: [(Vec<PathBuf>, &[&str], &str, String); 3] = [
        (
            directories.into(),
            &["-w", "-x"],
            "write to",
            format!("`chown -R {name}:` it"),
        ),
        (
            ports(config).collect(),
            &["-r", "-w"],
            "open",
            format!("add {name} to its group, usually dialout"),
        ),
        (
            config_path
                .map(PathBuf::from)
                .into_iter()
                .chain(files)
                .collect(),
            &["-r"],
            "read",
            format!("give it and its directory to {name}'s group, and `chmod g+rX` both"),
        ),
    ];
    let mut findings = Vec::new();
    for (paths, flags, verb, cure) in needs {
        for path in paths.iter().filter(|path| path.exists()) {
            let shown = path.display();
            findings.extend(match account.may(flags, path) {
                Some(true) => None,
                Some(false) => Some((
                    Outcome::Fault,
                    format!("{name} may not {verb} {shown}; {cure}"),
                )),
                None => Some((
                    Outcome::Skipped,
                    format!("cannot ask whether {name} may {verb} {shown}"),
                )),
            });
        }
    }
    findings
}

/// For a config file that cannot be read. Other errors of the config bring their own cure.
pub fn with_cure(error: anyhow::Error) -> anyhow::Error {
    match error
        .downcast_ref::<std::io::Error>()
        .map(std::io::Error::kind)
    {
        Some(ErrorKind::PermissionDenied) => anyhow!("{error:#}; run this with sudo"),
        Some(_) => anyhow!("{error:#}; name the config file with --config"),
        None => error,
    }
}
