//! What it takes to be let in by the broker: certificates and a login.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use rumqttc::v5::MqttOptions;
use rumqttc::{NetworkOptions, TlsConfiguration, Transport};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};

use crate::config::mqtt::MqttSettings;
use crate::host::files;
use crate::text;

/// The name under which systemd's `LoadCredential=` hands over the password.
const CREDENTIAL: &str = "mqtt-password";
const MAX_PASSWORD_BYTES: u64 = 16 * 1024;
const MAX_PEM_BYTES: u64 = 4 * 1024 * 1024;
/// Announced to the broker, which then keeps larger packets to itself.
const MAX_INCOMING_BYTES: u32 = 64 * 1024;
/// The first byte of a certificate or key that is not in PEM.
const DER_SEQUENCE: u8 = 0x30;

/// For a client that must not take the place of another.
pub fn random_client_id(role: &str) -> String {
    format!("m3ba-{role}-{:012x}", rand::random::<u64>() >> 16)
}

/// The result holds the password: it must not be printed.
pub fn options(settings: &MqttSettings, client_id: &str) -> Result<MqttOptions> {
    let mut options = MqttOptions::new(client_id, &settings.url.host, settings.url.port);
    let mut network = NetworkOptions::new();
    // An alert must not wait for the acknowledgement of the summary before it.
    network.set_tcp_nodelay(true);
    options
        .set_network_options(network)
        .set_connection_timeout(15)
        .set_outgoing_inflight_upper_limit(64)
        .set_max_packet_size(Some(MAX_INCOMING_BYTES));
    if let Some(username) = &settings.username {
        options.set_credentials(username, password(settings)?);
    }
    if settings.url.tls {
        let tls = TlsConfiguration::Rustls(Arc::new(tls(settings)?));
        options.set_transport(Transport::tls_with_config(tls));
    }
    Ok(options)
}

fn password(settings: &MqttSettings) -> Result<String> {
    let credential = std::env::var_os("CREDENTIALS_DIRECTORY")
        .map(|directory| PathBuf::from(directory).join(CREDENTIAL))
        .filter(|path| path.exists());
    let Some(path) = settings.password_file.clone().or(credential) else {
        return Ok(String::new());
    };
    // The path is not repeated: someone may have written the password in its place.
    let bytes = files::read_limited(&path, MAX_PASSWORD_BYTES).map_err(|error| {
        let cause = error.downcast_ref::<std::io::Error>();
        anyhow!(
            "mqtt.password_file: cannot read it ({}); name a file that holds only the password \
             and that this user may read",
            cause.map_or("it is too large".to_owned(), ToString::to_string)
        )
    })?;
    let password = text::decode(&bytes).trim_end_matches('\n').to_owned();
    ensure!(
        !password.is_empty() && !password.contains('\n'),
        "mqtt.password_file: {} must hold one line, the password",
        path.display()
    );
    Ok(password)
}

fn tls(settings: &MqttSettings) -> Result<ClientConfig> {
    let mut roots = RootCertStore::empty();
    match &settings.ca_file {
        Some(path) => {
            let (usable, _) =
                roots.add_parsable_certificates(certificates(path).context("mqtt.ca_file")?);
            ensure!(usable > 0, "mqtt.ca_file: {}", holds_no_certificate(path));
        }
        None => {
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        }
    }
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but cross-builds with plain gcc"
    )]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots);
    let (Some(cert_file), Some(key_file)) = (&settings.cert_file, &settings.key_file) else {
        return Ok(builder.with_no_client_auth());
    };
    let chain = certificates(cert_file).context("mqtt.cert_file")?;
    let key = private_key(key_file).context("mqtt.key_file")?;
    builder.with_client_auth_cert(chain, key).map_err(|error| {
        anyhow!(
            "mqtt.key_file: {} and {} cannot be used together ({error}); \
             name an X.509 version 3 certificate and the key that it was made for",
            key_file.display(),
            cert_file.display()
        )
    })
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let bytes = files::read_limited(path, MAX_PEM_BYTES)?;
    let pem = text::decode(&bytes);
    match CertificateDer::pem_slice_iter(pem.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(found) if !found.is_empty() => Ok(found),
        _ if bytes.first() == Some(&DER_SEQUENCE) => Ok(vec![bytes.into()]),
        _ => Err(anyhow!(holds_no_certificate(path))),
    }
}

fn holds_no_certificate(path: &Path) -> String {
    format!(
        "{} holds no usable certificate; name a file with a `BEGIN CERTIFICATE` block",
        path.display()
    )
}

fn private_key(path: &Path) -> Result<PrivateKeyDer<'static>> {
    let bytes = files::read_limited(path, MAX_PEM_BYTES)?;
    let pem = PrivateKeyDer::from_pem_slice(text::decode(&bytes).as_bytes());
    pem.ok().or(bytes.try_into().ok()).with_context(|| {
        format!(
            "{} holds no private key, or one under a passphrase; \
             `openssl pkey -in OLD -out NEW` removes a passphrase",
            path.display()
        )
    })
}
