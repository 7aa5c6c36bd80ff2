//! The page on which one person watches every hub on a broker.

mod card;
mod fleet;
mod hub;
mod track;

use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use tokio::net::TcpListener;

use crate::config::mqtt::MqttSettings;
use crate::host::clock::hub_time;
use crate::uplink::subscriber::Subscriber;
pub use card::{Card, HubCondition};
pub use fleet::Fleet;

/// Serves the page until the future is dropped. It outlasts any trouble with the broker.
pub async fn serve(listener: TcpListener, settings: &MqttSettings) -> Result<()> {
    let mut subscriber = Subscriber::new(settings, None)?;
    let fleet = Arc::new(Mutex::new(Fleet::default()));
    let routes = Router::new()
        .route("/", get(page))
        .route("/fleet.json", get(overview))
        .layer(middleware::from_fn(guard))
        .with_state(fleet.clone());
    let listen = async {
        loop {
            let heard = subscriber.next().await;
            let mut fleet = fleet.lock().unwrap_or_else(PoisonError::into_inner);
            fleet.hear(heard, hub_time());
        }
    };
    tokio::select! {
        served = axum::serve(listener, routes).into_future() => served.context("cannot serve the page"),
        never = listen => never,
    }
}

/// Only the page's own script and style may run, whatever a publisher manages to get into it.
async fn page() -> impl IntoResponse {
    let nonce = format!("{:032x}", rand::random::<u128>());
    let policy = format!(
        "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; \
         connect-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
    );
    let html = format!(
        include_str!("page/page.html"),
        nonce = nonce,
        style = include_str!("page/page.css"),
        script = include_str!("page/page.js"),
    );
    ([(header::CONTENT_SECURITY_POLICY, policy)], Html(html))
}

async fn overview(State(fleet): State<Arc<Mutex<Fleet>>>) -> impl IntoResponse {
    let fleet = fleet.lock().unwrap_or_else(PoisonError::into_inner);
    Json(fleet.overview(hub_time()))
}

/// Another site can point a name of its own at this machine, and then read the page under that name.
async fn guard(request: Request, next: Next) -> Response {
    let host = request.headers().get(header::HOST);
    if !host
        .and_then(|host| host.to_str().ok())
        .is_some_and(is_no_name)
    {
        let cure = "Open this page by its IP address, or as localhost.\n";
        return (StatusCode::FORBIDDEN, cure).into_response();
    }
    let mut response = next.run(request).await;
    response.headers_mut().extend([
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
        (
            header::X_CONTENT_TYPE_OPTIONS,
            HeaderValue::from_static("nosniff"),
        ),
    ]);
    response
}

fn is_no_name(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost") || host.parse::<IpAddr>().is_ok()
    })
}
