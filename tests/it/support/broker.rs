//! MQTT brokers, a proxy that can be cut, and a subscriber.
