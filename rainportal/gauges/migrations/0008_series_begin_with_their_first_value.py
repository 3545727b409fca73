"""A series' extent left out no missing steps at its ends, so a record could seem years longer than it is."""

from django.db import migrations

# Flag 1 is a missing step. Only the first and last block with a known value are searched.
TRIM = """
WITH held AS (
    SELECT series_id, min(year) AS first, max(year) AS last FROM gauges_block
    WHERE current AND 0 < ANY(known_by_month) GROUP BY series_id
), ends AS (
    SELECT b.series_id,
        min(b.start + (f.first - 1) * s.step_min * interval '1 minute') AS start,
        max(b.start + f.last * s.step_min * interval '1 minute') AS finish
    FROM held
    JOIN gauges_block b ON b.series_id = held.series_id AND b.current AND b.year IN (held.first, held.last)
    JOIN gauges_storedseries s ON s.id = b.series_id,
    LATERAL (
        SELECT min(place) AS first, max(place) AS last
        FROM unnest(b.flags) WITH ORDINALITY AS steps(flag, place) WHERE flag <> 1
    ) f
    GROUP BY b.series_id
)
UPDATE gauges_storedseries s SET start = ends.start, "end" = ends.finish FROM ends WHERE s.id = ends.series_id
"""


class Migration(migrations.Migration):
    dependencies = [("gauges", "0007_offers_and_wording")]

    operations = [migrations.RunSQL(TRIM, migrations.RunSQL.noop)]
