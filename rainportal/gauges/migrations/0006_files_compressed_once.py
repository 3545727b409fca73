from django.db import migrations

# A file is compressed before it is stored, so PostgreSQL would only waste time in trying again.
STORAGE = "ALTER TABLE gauges_sourcefile ALTER packed SET STORAGE {}"


class Migration(migrations.Migration):
    dependencies = [("gauges", "0005_vacuum_blocks_sooner")]

    operations = [migrations.RunSQL([STORAGE.format("EXTERNAL")], STORAGE.format("EXTENDED"))]
