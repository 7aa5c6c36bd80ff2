//! Certificates from OpenSSL, which comes with Mosquitto's libraries.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::support::Outcome;

pub const VALID: [&str; 2] = ["20200101000000Z", "21000101000000Z"];

const CONFIG: &str = "[ca]\ndefault_ca = own\n[own]\ndatabase = index\nserial = serial\nnew_certs_dir = .\n\
    default_md = sha256\npolicy = any\ncopy_extensions = copy\nunique_subject = no\n[any]\ncommonName = supplied\n";

/// A directory with `ca.crt`.
pub struct Authority(TempDir);

impl Authority {
    pub fn new() -> Self {
        let authority = Self(tempfile::tempdir().unwrap());
        for (name, content) in [("ca.cnf", CONFIG), ("index", ""), ("serial", "01")] {
            fs::write(authority.path(name), content).unwrap();
        }
        authority.request(
            "ca",
            &format!("-x509 -out ca.crt -subj /CN=ca{}", rand::random::<u32>()),
        );
        authority
    }

    /// Writes `<name>.crt` and `<name>.key`.
    pub fn issue(&self, name: &str, alternative_name: &str, [from, until]: [&str; 2]) {
        self.request(
            name,
            &format!("-out request -subj /CN={name} -addext subjectAltName={alternative_name}"),
        );
        self.openssl(&format!(
            "ca -batch -notext -config ca.cnf -cert ca.crt -keyfile ca.key -in request -out {name}.crt \
             -startdate {from} -enddate {until}"
        ));
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn request(&self, name: &str, more: &str) {
        self.openssl(&format!(
            "req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key {more}"
        ));
    }

    fn openssl(&self, args: &str) {
        Command::new("openssl")
            .current_dir(self.0.path())
            .args(args.split(' '))
            .succeeds();
    }
}
