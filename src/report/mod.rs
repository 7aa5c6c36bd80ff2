//! One HTML page on how a session went.
