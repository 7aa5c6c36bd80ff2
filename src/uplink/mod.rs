//! MQTT: messages, delivery and commands.
