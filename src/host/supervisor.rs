//! Tells systemd that we are ready, alive or stopping. Without systemd it does nothing.

use sd_notify::NotifyState;

pub fn ready() {
    tell(NotifyState::Ready);
}

/// Once this stops coming, the watchdog restarts the service.
pub fn alive() {
    tell(NotifyState::Watchdog);
}

pub fn stopping() {
    tell(NotifyState::Stopping);
}

fn tell(state: NotifyState) {
    if let Err(error) = sd_notify::notify(&[state]) {
        log::debug!("systemd cannot be notified: {error}");
    }
}
