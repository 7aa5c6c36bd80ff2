-- docs/session-format.md describes every column. Never edit a released migration: add one.

PRAGMA application_id = 0x4D334241; -- "M3BA"
PRAGMA user_version = 1;

CREATE TABLE session (
    id INTEGER PRIMARY KEY, -- in every table: 0, 1, 2, ... in the order of writing
    checksum INTEGER,       -- in every table: CRC-32 of the row
    session_id TEXT,
    hub TEXT,
    wearer TEXT,
    origin TEXT,
    source TEXT,
    software TEXT,
    part INTEGER,           -- from 1; a long session rolls over into further files
    state TEXT,
    row_counts TEXT         -- JSON; NULL until the file is closed
);

CREATE TABLE streams (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    module TEXT,
    name TEXT,
    nominal_rate_hz REAL,
    encoding TEXT,
    channels INTEGER
);

CREATE TABLE channels (
    id INTEGER PRIMARY KEY, -- orders the channels within a sample
    checksum INTEGER,
    stream INTEGER REFERENCES streams,
    label TEXT,
    kind TEXT,
    unit TEXT,
    scale REAL,             -- a value in unit is raw * scale + offset
    offset REAL,
    raw_min REAL,
    raw_max REAL,
    wavelength_nm REAL,
    warm_up_s REAL,
    source TEXT,
    source_x_mm REAL,
    source_y_mm REAL,
    source_z_mm REAL,
    detector TEXT,
    detector_x_mm REAL,
    detector_y_mm REAL,
    detector_z_mm REAL
);

CREATE TABLE settings (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    config TEXT             -- JSON
);

CREATE TABLE models (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    name TEXT,
    sha256 TEXT,
    onnx BLOB
);

CREATE TABLE blocks (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,        -- on the session's one axis; sample i is at time_ns + i * period_ns
    stream INTEGER REFERENCES streams,
    first_sample INTEGER,
    samples INTEGER,
    period_ns INTEGER,
    encoding TEXT,          -- int16, int24, int32 or float64; little-endian
    data BLOB               -- raw values, sample after sample
);

CREATE TABLE gaps (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,
    end_ns INTEGER,
    stream INTEGER REFERENCES streams,
    first_sample INTEGER,
    samples INTEGER,
    cause TEXT
);

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,
    duration_ns INTEGER,
    kind TEXT,
    module TEXT,
    text TEXT
);

CREATE TABLE undecoded (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,
    module TEXT,
    reason TEXT,
    data BLOB
);

CREATE TABLE arrivals (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,        -- when the sample reached the hub
    stream INTEGER REFERENCES streams,
    sample INTEGER
);

CREATE TABLE clock_fits (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,        -- when the sample was taken, going by this fit
    stream INTEGER REFERENCES streams,
    sample INTEGER,
    rate_hz REAL,
    uncertainty_ns INTEGER
);

CREATE TABLE wall_clock (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,
    utc TEXT,               -- what the hub's wall clock read at time_ns
    synchronised INTEGER
);

CREATE TABLE analysis_changes (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,
    kind TEXT,
    end_ns INTEGER,
    stream INTEGER REFERENCES streams,
    models TEXT             -- JSON: ids in the table models
);

CREATE TABLE verdicts (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,        -- the end of the window
    probability REAL,       -- of high workload; NULL when the level is unknown
    level TEXT,
    reason TEXT,
    models TEXT,            -- JSON: names
    heart_rate_bpm REAL,
    blinks_per_min REAL,
    movement_g REAL,
    quality TEXT            -- JSON; the view quality spreads it into rows
);

CREATE TABLE alerts (
    id INTEGER PRIMARY KEY,
    checksum INTEGER,
    time_ns INTEGER,
    kind TEXT,
    module TEXT,
    state TEXT,
    severity TEXT,
    cause TEXT
);

-- Each index leads with time, so a commit touches only its last page.
CREATE INDEX blocks_by_time ON blocks (time_ns, id, stream);
CREATE INDEX gaps_by_time ON gaps (time_ns);
CREATE INDEX events_by_time ON events (time_ns);
CREATE INDEX undecoded_by_time ON undecoded (time_ns);
CREATE INDEX arrivals_by_time ON arrivals (time_ns);
CREATE INDEX clock_fits_by_time ON clock_fits (time_ns);
CREATE INDEX wall_clock_by_time ON wall_clock (time_ns);
CREATE INDEX analysis_changes_by_time ON analysis_changes (time_ns);
CREATE INDEX verdicts_by_time ON verdicts (time_ns);
CREATE INDEX alerts_by_time ON alerts (time_ns);

CREATE VIEW quality AS
SELECT time_ns,
       json_extract(value, '$.module') AS module,
       json_extract(value, '$.channel') AS channel,
       json_extract(value, '$.fault') AS fault
FROM verdicts, json_each(verdicts.quality);

CREATE VIEW best_wall_clock AS
SELECT time_ns, utc, synchronised FROM wall_clock
ORDER BY synchronised DESC, time_ns DESC, id DESC LIMIT 1;
