// The tables are a stored format, which docs/job-tables.md describes. Never change a format: add one.

export const format1: ReadonlyArray<string> = [
  `CREATE TABLE capped_job_kinds (
    name TEXT PRIMARY KEY,
    max_unfinished BIGINT NOT NULL,
    unfinished BIGINT NOT NULL DEFAULT 0
  )`,
  `CREATE TABLE capped_jobs (
    run TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    id TEXT NOT NULL,
    sent INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL DEFAULT 'Waiting',
    count BIGINT NOT NULL DEFAULT 0,
    oldest BIGINT NOT NULL DEFAULT 0,
    attempt TEXT,
    tries INTEGER NOT NULL DEFAULT 0,
    stop TEXT,
    ending TEXT,
    ending_value TEXT,
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    UNIQUE (name, id)
  )`,
  // Apart from the job's row, which SQLite would otherwise write again, payload and all, for each batch.
  `CREATE TABLE capped_job_payloads (run TEXT PRIMARY KEY, payload TEXT NOT NULL)`,
  `CREATE TABLE capped_job_batches (
    run TEXT NOT NULL,
    upto BIGINT NOT NULL,
    elements TEXT NOT NULL,
    PRIMARY KEY (run, upto)
  )`,
  `CREATE INDEX capped_jobs_unsent ON capped_jobs (created_at) WHERE sent = 0`,
  `CREATE INDEX capped_jobs_stopping ON capped_jobs (run) WHERE stop IS NOT NULL AND ending IS NULL`,
  `CREATE INDEX capped_jobs_expiring ON capped_jobs (expires_at) WHERE expires_at IS NOT NULL`
]

const addColumns = (table: string, ...columns: ReadonlyArray<string>): ReadonlyArray<string> =>
  columns.map((column) => `ALTER TABLE ${table} ADD COLUMN ${column}`)

/** The defaults are for the rows of 0.3.0, whose servers may still be adding some. */
export const format2 = (isPostgres: boolean): ReadonlyArray<string> => [
  ...addColumns("capped_job_migrations", "breaking INTEGER NOT NULL DEFAULT 0"),
  ...addColumns(
    "capped_job_kinds",
    "max_per_owner BIGINT NOT NULL DEFAULT 9007199254740991",
    "retention BIGINT NOT NULL DEFAULT 86400000",
    "has_resume INTEGER NOT NULL DEFAULT 1",
    "has_on_stop INTEGER NOT NULL DEFAULT 0"
  ),
  ...addColumns(
    "capped_jobs",
    "seq BIGINT NOT NULL DEFAULT 0",
    "owner TEXT NOT NULL DEFAULT ''",
    // The tokens of 0.3.0 have 32 characters. Its runners must not claim a job that has been adopted.
    "phase TEXT DEFAULT 'Format1' CONSTRAINT capped_jobs_adopted CHECK (phase = 'Format1' OR length(attempt) <> 32)",
    "runner TEXT",
    "elements_run TEXT",
    "attempts INTEGER NOT NULL DEFAULT 0",
    "fresh_attempt INTEGER NOT NULL DEFAULT 1",
    "crashes INTEGER NOT NULL DEFAULT 0",
    "failures INTEGER NOT NULL DEFAULT 0",
    "due_at BIGINT",
    "started_at BIGINT",
    "deadline_at BIGINT",
    "ended_at BIGINT"
  ),
  ...addColumns("capped_job_payloads", "trace TEXT"),
  `UPDATE capped_jobs SET seq = place, attempts = CASE WHEN attempt IS NULL THEN 0 ELSE 1 END,
      phase = CASE WHEN ending IS NULL THEN 'Format1' END
    FROM (SELECT run AS numbered, ROW_NUMBER() OVER (ORDER BY created_at, ${isPostgres ? "ctid" : "rowid"}) AS place
      FROM capped_jobs) AS places
    WHERE run = numbered`,
  ...(isPostgres
    ? [
        `CREATE SEQUENCE capped_jobs_seq OWNED BY capped_jobs.seq`,
        `SELECT setval('capped_jobs_seq', (SELECT COUNT(*) + 1 FROM capped_jobs), false)`,
        `ALTER TABLE capped_jobs ALTER COLUMN seq SET DEFAULT nextval('capped_jobs_seq')`
      ]
    : [`CREATE INDEX capped_jobs_seq ON capped_jobs (seq)`]),
  `CREATE TABLE capped_job_stops (run TEXT PRIMARY KEY, name TEXT NOT NULL, reason TEXT NOT NULL)`,
  `CREATE TABLE capped_job_garbage (run TEXT PRIMARY KEY)`,
  `CREATE TABLE capped_job_runners (
    runner TEXT PRIMARY KEY,
    names TEXT NOT NULL,
    shards TEXT NOT NULL,
    address TEXT,
    seen_at BIGINT NOT NULL
  )`,
  ...Object.entries({
    queued: `(phase, name, seq) WHERE phase IS NOT NULL`,
    // The last condition always holds. It keeps the planner from using this index for a query that names no owner.
    ready_by_owner: `(name, owner, seq) WHERE phase = 'Ready' AND owner IS NOT NULL`,
    delayed: `(name, due_at) WHERE phase = 'Delayed'`,
    deadlines: `(name, deadline_at) WHERE deadline_at IS NOT NULL AND stop IS NULL AND ending IS NULL`,
    stopping_by_runner: `(runner, name) WHERE runner IS NOT NULL AND stop IS NOT NULL`,
    unfinished: `(name, seq) WHERE ending IS NULL`,
    unfinished_by_owner: `(name, owner, seq) WHERE ending IS NULL AND owner <> ''`,
    listed: `(name, state, seq)`,
    listed_by_owner: `(name, owner, state, seq) WHERE owner <> ''`
  }).map(([name, definition]) => `CREATE INDEX capped_jobs_${name} ON capped_jobs ${definition}`)
]

/** Release 0.4.0 goes on working with these tables. Its runners leave the new columns null. */
export const format3: ReadonlyArray<string> = [
  ...addColumns("capped_job_kinds", "has_on_end INTEGER NOT NULL DEFAULT 0"),
  ...addColumns("capped_jobs", "errors TEXT", "waited BIGINT NOT NULL DEFAULT 0"),
  ...addColumns("capped_job_runners", "place TEXT", "claiming TEXT", "duration BIGINT", "version BIGINT"),
  `CREATE INDEX capped_jobs_owed ON capped_jobs (name, due_at) WHERE phase = 'Owed'`
]
