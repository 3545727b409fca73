import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("runs", "0011_retention"),
    ]

    operations = [
        migrations.CreateModel(
            name="Bulletin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("topic", models.CharField(max_length=20)),
                (
                    "subjects",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                (
                    "running",
                    django.contrib.postgres.fields.ArrayField(base_field=models.BigIntegerField(), size=None),
                ),
                ("at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("topic", models.CharField(max_length=20)),
                ("subject", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Summary",
            fields=[
                ("name", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("bulletin", models.BigIntegerField(null=True)),
                ("release", models.CharField(blank=True, max_length=50)),
                ("asked_on", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="SummaryValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("station_id", models.BigIntegerField()),
                ("value", models.TextField()),
            ],
        ),
        migrations.AddField(
            model_name="standing",
            name="reach_km",
            field=models.FloatField(null=True),
        ),
        migrations.AddIndex(
            model_name="run",
            index=models.Index(
                condition=models.Q(("finished_at__isnull", False)), fields=["finished_at"], name="runs_by_end"
            ),
        ),
        migrations.AddIndex(
            model_name="standing",
            index=django.contrib.postgres.indexes.GinIndex(
                fields=["stations"], gin_pending_list_limit=64, name="standings_by_station"
            ),
        ),
        migrations.AddField(
            model_name="summaryvalue",
            name="summary",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="runs.summary",
            ),
        ),
        migrations.AddConstraint(
            model_name="summaryvalue",
            constraint=models.UniqueConstraint(
                fields=("summary", "station_id"), name="one_value_per_station"
            ),
        ),
    ]
