import django.db.models.deletion
from django.db import migrations, models

# What an installation already holds was stored when nothing was ever pruned. So an administrator must agree first.
HOLD_BACK = """
INSERT INTO runs_retentionpolicy (choices, set_by, set_at)
SELECT '{"automatic": false}', '', now() WHERE EXISTS (SELECT FROM gauges_station) OR EXISTS (SELECT FROM runs_run)
"""


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0010_what_was_asked"),
    ]

    operations = [
        migrations.CreateModel(
            name="KeptRun",
            fields=[
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="kept",
                        serialize=False,
                        to="runs.run",
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("kept_by", models.CharField(max_length=200)),
                ("kept_at", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="Pruning",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("requested_by", models.CharField(blank=True, max_length=200)),
                ("started_at", models.DateTimeField()),
                ("finished_at", models.DateTimeField(null=True)),
                ("place", models.JSONField(default=list)),
                ("removed", models.JSONField(default=dict)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="RetentionPolicy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("choices", models.JSONField()),
                ("set_by", models.CharField(blank=True, max_length=200)),
                ("set_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.RunSQL([HOLD_BACK], migrations.RunSQL.noop),
    ]
