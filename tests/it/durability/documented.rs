use super::*;
use crate::support::{peer, repo};

#[test]
#[ignore = "needs Python with NumPy and pandas"]
fn the_python_in_the_format_page_reads_what_the_module_sent() {
    let hub = hub_with("");
    let _simulator = hub.simulate(&["--counting", "--speed", "5"]);
    let gateway = hub.run(&["--speed", "5"]);
    hub.wait_for_samples(RATE_HZ);
    hub.wait_for_status("a verdict", |status| status["workload"].is_object());
    gateway.stop();
    let stored = account_for_samples(&hub.sessions()).stored.to_string();
    fs::copy(&hub.sessions()[0], hub.path("session.db")).unwrap();
    let page = repo("docs/session-format.md");
    peer("session_format.py", &[&page, &hub.path(""), &stored]);
}
