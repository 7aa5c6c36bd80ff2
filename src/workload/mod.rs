//! Features, ONNX inference, alert rules and training.
