from django.db import migrations

VIEW = """
CREATE VIEW observation AS
SELECT
    station.code AS station,
    series.step_min,
    CASE WHEN series.step_min = 1440 THEN (step.start)::date END AS rain_day,
    step.closes AS time_local,
    (step.closes - station.utc_offset_min * interval '1 minute') AT TIME ZONE 'UTC' AS time_utc,
    CASE WHEN value.flag NOT IN (1, 6, 7) THEN round(value.depth / 10000.0, 4) END AS depth_mm,
    CASE WHEN value.flag = 6 AND value.depth >= 0 THEN round(value.depth / 10000.0, 4) END AS accumulated_mm,
    (ARRAY['valid', 'missing', 'trace', 'suspect', 'estimated', 'lower_bound', 'accumulated', 'rejected'])[value.flag + 1] AS flag,
    block.year
FROM gauges_block AS block
JOIN gauges_storedseries AS series ON series.id = block.series_id
JOIN gauges_station AS station ON station.id = series.station_id
CROSS JOIN LATERAL unnest(block.depths, block.flags) WITH ORDINALITY AS value (depth, flag, place)
CROSS JOIN LATERAL (
    SELECT start, start + CASE WHEN series.step_min = 1440 THEN station.day_close_hour * 60 ELSE series.step_min END * interval '1 minute' AS closes
    FROM (SELECT block.start + (value.place - 1) * series.step_min * interval '1 minute' AS start) AS opening
) AS step
WHERE block.current
"""

GUARDS = """
CREATE FUNCTION gauges_block_only_grows() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (NEW.series_id, NEW.year, NEW.start) <> (OLD.series_id, OLD.year, OLD.start)
        OR NEW.length < OLD.length
        OR NEW.depths[1:OLD.length] <> OLD.depths
        OR NEW.flags[1:OLD.length] <> OLD.flags
    THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'A stored value is never overwritten: write a new block.';
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER only_grows BEFORE UPDATE OF series_id, year, start, length, depths, flags ON gauges_block
    FOR EACH ROW EXECUTE FUNCTION gauges_block_only_grows();

CREATE FUNCTION gauges_maximum_is_kept() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'A stored value is never overwritten: retire the row.';
END $$;
CREATE TRIGGER is_kept BEFORE UPDATE OF station_id, duration_min, year, depth_mm, step_min, flag ON gauges_importedmaximum
    FOR EACH ROW EXECUTE FUNCTION gauges_maximum_is_kept();
"""


class Migration(migrations.Migration):
    dependencies = [("gauges", "0001_initial")]

    operations = [
        migrations.RunSQL([VIEW], "DROP VIEW observation"),
        migrations.RunSQL([GUARDS], "DROP FUNCTION gauges_block_only_grows, gauges_maximum_is_kept CASCADE"),
    ]
