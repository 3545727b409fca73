from django.db import migrations

FUNCTIONS = """
CREATE FUNCTION runs_note_station() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'UPDATE' OR (OLD.lat, OLD.lon, OLD.successor_id, OLD.synthetic, OLD.is_basin)
        IS DISTINCT FROM (NEW.lat, NEW.lon, NEW.successor_id, NEW.synthetic, NEW.is_basin)
    THEN
        INSERT INTO runs_event (topic, subject) VALUES ('place', coalesce(NEW.id, OLD.id));
        INSERT INTO runs_event (topic, subject)
        SELECT DISTINCT 'details', id FROM unnest(ARRAY[OLD.successor_id, NEW.successor_id]) AS id WHERE id IS NOT NULL;
    ELSIF (OLD.elevation_m, OLD.utc_offset_min, OLD.day_close_hour, OLD.closed_on)
        IS DISTINCT FROM (NEW.elevation_m, NEW.utc_offset_min, NEW.day_close_hour, NEW.closed_on)
    THEN
        INSERT INTO runs_event (topic, subject) VALUES ('details', NEW.id);
    ELSIF OLD.revision <> NEW.revision THEN
        INSERT INTO runs_event (topic, subject) VALUES ('values', NEW.id);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION runs_note_its_station() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO runs_event (topic, subject)
    SELECT DISTINCT TG_ARGV[0], id FROM unnest(ARRAY[OLD.station_id, NEW.station_id]) AS id WHERE id IS NOT NULL;
    RETURN NULL;
END $$;

CREATE FUNCTION runs_note_run() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP <> 'DELETE' THEN
        INSERT INTO runs_event (topic, subject) VALUES (TG_ARGV[0], NEW.id);
    -- A pooled run can be the refit of an adopted one at stations that are not its own.
    ELSIF EXISTS (SELECT FROM runs_adoption WHERE kind = OLD.kind AND superseded_at IS NULL) THEN
        INSERT INTO runs_event (topic, subject) VALUES (TG_ARGV[0], 0);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION runs_note_standing() RETURNS trigger LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
BEGIN
    IF (OLD.stale, OLD.cause) IS NOT DISTINCT FROM (NEW.stale, NEW.cause) THEN
        -- When an adopted fit was last found current decides which later ones count as its refits.
        PERFORM FROM runs_adoption WHERE run_id = NEW.run_id AND superseded_at IS NULL LIMIT 1;
        IF NOT FOUND OR NOT EXISTS (
            SELECT FROM runs_adoption AS adoption
            JOIN runs_run AS adopted ON adopted.id = adoption.run_id
            JOIN runs_runstation AS link ON link.station_id = adoption.station_id AND link.subject
            JOIN runs_run AS later ON later.id = link.run_id
            WHERE adoption.run_id = NEW.run_id AND adoption.superseded_at IS NULL
                AND later.kind = adopted.kind AND later.status = 'done' AND later.started_at > adopted.started_at
        ) THEN
            RETURN NULL;
        END IF;
    END IF;
    INSERT INTO runs_event (topic, subject) VALUES ('standing', NEW.run_id);
    RETURN NULL;
END $$;

CREATE FUNCTION runs_note_setup() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO runs_event (topic, subject) VALUES ('setup', 0);
    RETURN NULL;
END $$;
"""


def differ(*columns: str) -> str:
    old, new = (", ".join(f"{row}.{column}" for column in columns) for row in ("OLD", "NEW"))
    return f"({old}) IS DISTINCT FROM ({new})"


ANY, DETAILS = "INSERT OR UPDATE OR DELETE", "its_station('details')"
ENDED = "NEW.status NOT IN ('queued', 'running')"
TRIGGERS = [
    ("gauges_station", ANY, "true", "station()"),
    ("gauges_station_groups", ANY, "true", "its_station('groups')"),
    ("gauges_sitechange", "INSERT OR DELETE", "true", DETAILS),
    ("gauges_sitechange", "UPDATE", differ("station_id", "date"), DETAILS),
    ("gauges_basin", "INSERT OR DELETE", "true", DETAILS),
    ("gauges_basin", "UPDATE", differ("definition_id", "area_km2"), DETAILS),
    ("gauges_storedoffer", "INSERT OR UPDATE", "NEW.details -> 'largest_hours' <> '[]'", DETAILS),
    ("runs_adoption", "INSERT OR DELETE", "true", DETAILS),
    ("runs_adoption", "UPDATE", differ("station_id", "kind", "run_id", "superseded_at"), DETAILS),
    ("runs_run", "INSERT", ENDED, "run('run-ended')"),
    ("runs_run", "UPDATE OF status", ENDED, "run('run-ended')"),
    ("runs_run", "UPDATE OF made_for_id", differ("made_for_id"), "run('standing')"),
    (
        "runs_run",
        "DELETE",
        "OLD.status = 'done' AND (OLD.queue = 'interactive' OR OLD.batch_id IS NOT NULL)",
        "run('setup')",
    ),
    ("runs_runstation", "DELETE", "OLD.subject", "its_station('run-deleted')"),
    (
        "runs_standing",
        "UPDATE",
        f"{differ('stale', 'cause')} OR NOT NEW.stale AND {differ('checked_at', 'changes = 0')}",
        "standing()",
    ),
    ("runs_schedule", ANY, "true", "setup()"),
    ("runs_schedulestep", ANY, "true", "setup()"),
    ("runs_standard", ANY, "true", "setup()"),
    ("runs_firing", "DELETE", "true", "setup()"),
]
CREATE = [
    f"CREATE TRIGGER note_{number} AFTER {when} ON {table} FOR EACH ROW WHEN ({condition})"
    f" EXECUTE FUNCTION runs_note_{function}"
    for number, (table, when, condition, function) in enumerate(TRIGGERS)
]
DROP = """
DROP FUNCTION runs_note_station, runs_note_its_station, runs_note_run, runs_note_standing, runs_note_setup CASCADE
"""


class Migration(migrations.Migration):
    dependencies = [("runs", "0012_events_and_summaries"), ("gauges", "0010_basins")]

    operations = [
        migrations.RunSQL(
            [FUNCTIONS, *CREATE, "INSERT INTO runs_event (topic, subject) VALUES ('everything', 0)"], DROP
        )
    ]
