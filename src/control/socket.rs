//! The local socket: a line of JSON in, a line of JSON out.

use std::fs::{self, File};
use std::io::{self, BufRead, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::task::JoinSet;

use super::{Command, Controller, Reply};
use crate::status::Status;

const NAME: &str = "control.sock";
const MAX_REQUEST_BYTES: u64 = 16 * 1024;
const MAX_CLIENTS: usize = 16;
const REQUEST_PATIENCE: Duration = Duration::from_secs(5);
/// Long enough for a slow card to close a session.
const REPLY_PATIENCE: Duration = Duration::from_secs(60);

/// A socket's path may have 107 bytes at most, so a deep directory is reached through its descriptor.
fn with_short_path<T>(
    directory: &Path,
    action: impl FnOnce(&Path) -> io::Result<T>,
) -> io::Result<T> {
    let path = directory.join(NAME);
    if path.as_os_str().len() < 100 {
        return action(&path);
    }
    let directory = File::open(directory)?;
    let path = format!("/proc/self/fd/{}/{NAME}", directory.as_raw_fd());
    action(Path::new(&path))
}

pub struct Server {
    listener: UnixListener,
    path: PathBuf,
}

impl Server {
    /// The caller holds the data directory's lock, so a socket found there is a dead gateway's.
    pub fn bind(data_dir: &Path) -> Result<Self> {
        let path = data_dir.join(NAME);
        let bind = || -> io::Result<UnixListener> {
            // Made in a private directory, so that nobody else can connect before its mode is set.
            let private = tempfile::Builder::new()
                .permissions(fs::Permissions::from_mode(0o700))
                .tempdir_in(data_dir)?;
            let listener = with_short_path(private.path(), |path| UnixListener::bind(path))?;
            let draft = private.path().join(NAME);
            fs::set_permissions(&draft, fs::Permissions::from_mode(0o660))?;
            fs::rename(draft, &path)?;
            Ok(listener)
        };
        let listener = bind().with_context(|| format!("cannot create {}", path.display()))?;
        Ok(Self { listener, path })
    }

    pub async fn serve(self, controller: Controller) {
        let mut clients = JoinSet::new();
        loop {
            tokio::select! {
                accepted = self.listener.accept(), if clients.len() < MAX_CLIENTS => match accepted {
                    Ok((stream, _)) => drop(clients.spawn(answer(stream, controller.clone()))),
                    Err(error) => {
                        log::warn!("the control socket cannot accept a client: {error}");
                        tokio::time::sleep(REQUEST_PATIENCE).await;
                    }
                },
                Some(_) = clients.join_next() => {}
            }
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

async fn answer(mut stream: UnixStream, controller: Controller) -> Result<()> {
    let mut request = Vec::new();
    let mut reader = BufReader::new((&mut stream).take(MAX_REQUEST_BYTES));
    tokio::time::timeout(REQUEST_PATIENCE, reader.read_until(b'\n', &mut request)).await??;
    let reply = match serde_json::from_slice(&request) {
        Ok(command) => controller.ask(command).await,
        Err(error) => Reply::Refused(format!("not a command: {error}")),
    };
    let mut line = serde_json::to_vec(&reply)?;
    line.push(b'\n');
    Ok(tokio::time::timeout(REQUEST_PATIENCE, stream.write_all(&line)).await??)
}

/// Talks to the gateway that runs on a data directory.
pub struct Client {
    pub data_dir: PathBuf,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "no gateway is running on {0}; start `m3ba-gateway run`, or pass the --config that it runs with"
)]
pub struct NotRunning(PathBuf);

/// Where and when a command took effect.
pub struct Done {
    pub session: String,
    pub time_s: f64,
}

impl Client {
    pub fn status(&self) -> Result<Status> {
        match self.ask(&Command::Status)? {
            Reply::Status(status) => Ok(*status),
            other => Err(refusal(other)),
        }
    }

    pub fn command(&self, command: &Command) -> Result<Done> {
        match self.ask(command)? {
            Reply::Done { session, time_s } => Ok(Done { session, time_s }),
            other => Err(refusal(other)),
        }
    }

    fn ask(&self, command: &Command) -> Result<Reply> {
        let mut request = serde_json::to_vec(command)?;
        request.push(b'\n');
        if request.len() as u64 > MAX_REQUEST_BYTES {
            bail!("the command is longer than the limit of {MAX_REQUEST_BYTES} bytes; shorten it");
        }
        let mut stream = self.connect()?;
        let mut exchange = || -> Result<Reply> {
            stream.set_read_timeout(Some(REPLY_PATIENCE))?;
            stream.write_all(&request)?;
            let mut line = String::new();
            io::BufReader::new(&stream).read_line(&mut line)?;
            Ok(serde_json::from_str(&line)?)
        };
        exchange().context("the gateway gave no answer; its log may say why")
    }

    fn connect(&self) -> Result<std::os::unix::net::UnixStream> {
        let directory = self.data_dir.display();
        with_short_path(&self.data_dir, |path| {
            std::os::unix::net::UnixStream::connect(path)
        })
        .map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => anyhow!(
                "no permission to reach the gateway in {directory}; \
                 run this as the gateway's user, or join its group"
            ),
            _ => NotRunning(self.data_dir.clone()).into(),
        })
    }
}

fn refusal(reply: Reply) -> anyhow::Error {
    match reply {
        Reply::Refused(reason) => anyhow!(reason),
        _ => anyhow!("the gateway's answer does not fit the command; restart it after an upgrade"),
    }
}
