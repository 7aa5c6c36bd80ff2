//! MQTT, from the outbox to the monitoring page.
