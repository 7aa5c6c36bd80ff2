//! What a running gateway says of itself.

use std::path::Path;

use super::{Finding, Outcome};
use crate::control::socket::{Client, NotRunning};
use crate::status::{LinkState, ModuleStatus, Status};

pub enum Gateway {
    Running(Box<Status>),
    Stopped,
    /// One may be running, so it must not be disturbed.
    Unreachable(anyhow::Error),
}

impl Gateway {
    pub fn ask(data_dir: &Path) -> Self {
        let data_dir = data_dir.to_owned();
        match (Client { data_dir }).status() {
            Ok(status) => Self::Running(Box::new(status)),
            Err(error) if error.is::<NotRunning>() => Self::Stopped,
            Err(error) => Self::Unreachable(error),
        }
    }

    pub fn status(&self) -> Option<&Status> {
        match self {
            Self::Running(status) => Some(status),
            _ => None,
        }
    }

    pub fn findings(&self) -> Vec<Finding> {
        let status = match self {
            Self::Running(status) => status,
            Self::Unreachable(error) => return vec![(Outcome::Fault, format!("{error:#}"))],
            Self::Stopped => {
                let words = "it is not running; start it with `systemctl start m3ba-gateway` or `m3ba-gateway run`";
                return vec![(Outcome::Note, words.into())];
            }
        };
        let Some(session) = &status.session else {
            let words = "it is running, but not recording; `m3ba-gateway start` begins a session";
            return vec![(Outcome::Note, words.into())];
        };
        let recording = (
            Outcome::Ok,
            format!("it is recording the session {}", session.id),
        );
        let troubles = status.modules.iter().filter_map(link);
        [recording].into_iter().chain(troubles).collect()
    }
}

fn link(module: &ModuleStatus) -> Option<Finding> {
    let name = &module.name;
    match (module.link, &module.problem) {
        (LinkState::Streaming, None) => None,
        (LinkState::Streaming, Some(problem)) => {
            Some((Outcome::Fault, format!("{name}: {problem}")))
        }
        (_, Some(problem)) => Some((
            Outcome::Fault,
            format!("{name} gives no samples: {problem}"),
        )),
        (link, None) => Some((
            Outcome::Note,
            format!("{name} is still {link}; look again in a moment"),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acquire::Acquisition;
    use crate::config::module::ModuleSettings;

    #[test]
    fn a_streaming_module_is_mentioned_only_if_it_has_a_problem() {
        let module = |problem: Option<&str>| ModuleStatus {
            link: LinkState::Streaming,
            problem: problem.map(String::from),
            ..Acquisition::new(&[ModuleSettings::default()])
                .status()
                .remove(0)
        };
        assert_eq!(link(&module(None)), None);
        assert_eq!(link(&module(Some("no nirs"))).unwrap().0, Outcome::Fault);
    }
}
