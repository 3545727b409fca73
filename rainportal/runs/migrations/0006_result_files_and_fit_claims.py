import django.db.models.deletion
from django.db import migrations, models

# Chunks are compressed before they arrive, where that helps. A deletion is checked at the commit, by when a run that
# is deleted with its files has gone too.
GUARD = """
ALTER TABLE runs_resultchunk ALTER data SET STORAGE EXTERNAL;
CREATE FUNCTION runs_file_is_final() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM runs_run WHERE id = OLD.run_id) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'A result file never changes.';
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER is_final BEFORE UPDATE ON runs_resultfile FOR EACH ROW EXECUTE FUNCTION runs_file_is_final();
CREATE TRIGGER is_final BEFORE UPDATE ON runs_resultchunk FOR EACH ROW EXECUTE FUNCTION runs_file_is_final();
CREATE CONSTRAINT TRIGGER stays_with_run AFTER DELETE ON runs_resultfile
    INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION runs_file_is_final();
CREATE CONSTRAINT TRIGGER stays_with_run AFTER DELETE ON runs_resultchunk
    INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION runs_file_is_final();
"""


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0005_runs_of_subjects"),
    ]

    operations = [
        migrations.CreateModel(
            name="FitClaim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64, unique=True)),
                ("claim", models.UUIDField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="runs.run"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ResultChunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("number", models.PositiveIntegerField()),
                ("compressed", models.BooleanField()),
                ("data", models.BinaryField()),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("run", "name", "number"), name="one_chunk_per_place")
                ],
            },
        ),
        migrations.CreateModel(
            name="ResultFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("size_bytes", models.BigIntegerField()),
                ("chunk_bytes", models.PositiveIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="runs.run",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [models.UniqueConstraint(fields=("run", "name"), name="one_file_per_name")],
            },
        ),
        migrations.RunSQL([GUARD], "DROP FUNCTION runs_file_is_final CASCADE"),
    ]
