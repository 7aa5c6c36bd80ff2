PRAGMA user_version = 1;

-- Summaries and alerts that the broker has not acknowledged, in the order they arose.
CREATE TABLE message (
    position INTEGER PRIMARY KEY,
    is_alert INTEGER NOT NULL,
    json     TEXT NOT NULL  -- the message, and when it was queued
) STRICT;

-- For each active alert, the message that clears it if the gateway dies first.
CREATE TABLE owed_clear (
    json TEXT NOT NULL
) STRICT;
