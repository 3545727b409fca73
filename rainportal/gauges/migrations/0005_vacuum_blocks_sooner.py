from django.db import migrations

# Each append leaves a dead copy of a whole year, so the usual allowance of 50 rows and a fifth of the table is too lax.
SOONER = (
    "ALTER TABLE gauges_block SET (autovacuum_vacuum_threshold = 10, autovacuum_vacuum_scale_factor = 0.05)"
)
AS_USUAL = "ALTER TABLE gauges_block RESET (autovacuum_vacuum_threshold, autovacuum_vacuum_scale_factor)"


class Migration(migrations.Migration):
    dependencies = [("gauges", "0004_findings")]

    operations = [migrations.RunSQL([SOONER], AS_USUAL)]
