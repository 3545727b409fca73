from typing import Any

from django.db import migrations, models
from django.db.models.functions import Now

TAKE_DEPTHS = ("design-storm", "storm-comparison", "design-risk", "allocation")


def keep_one_source(apps: Any, schema_editor: Any) -> None:
    """Of a frequency fit and a regional one, only the first was ever used. So no official depth changes."""
    held = apps.get_model("runs", "Adoption").objects.filter(superseded_at=None)
    with_own = held.filter(kind="frequency").values("station")
    held.filter(kind="regional", station__in=with_own).update(superseded_at=Now())


def keep_adopted_climate_factors(apps: Any, schema_editor: Any) -> None:
    """With `adopted`, a stored factor of 1 meant the adopted fit's own. Now it means 1, and None means that."""
    steps = apps.get_model("runs", "ScheduleStep").objects.all()
    waiting = apps.get_model("runs", "Run").objects.filter(status__in=("queued", "running"))
    for rows in (steps, waiting):
        for row in rows.filter(kind__in=TAKE_DEPTHS, parameters__adopted=True):
            if row.parameters.get("climate_factor") == 1:
                row.parameters["climate_factor"] = None
                row.save(update_fields=["parameters"])


class Migration(migrations.Migration):
    dependencies = [("runs", "0006_result_files_and_fit_claims")]

    operations = [
        migrations.CreateModel(
            name="Standard",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("choices", models.JSONField(verbose_name="parameters")),
                ("set_by", models.CharField(max_length=200, verbose_name="set by")),
                ("set_at", models.DateTimeField(auto_now_add=True, verbose_name="set on")),
            ],
            options={"verbose_name": "standard", "verbose_name_plural": "standards", "ordering": ["-id"]},
        ),
        migrations.AddField(
            model_name="adoption",
            name="withdrawn_by",
            field=models.CharField(blank=True, db_default="", max_length=200, verbose_name="withdrawn by"),
        ),
        migrations.AddField(
            model_name="adoption",
            name="withdrawal_note",
            field=models.TextField(blank=True, db_default="", verbose_name="reason for withdrawal"),
        ),
        migrations.RunPython(keep_one_source, migrations.RunPython.noop),
        migrations.RunPython(keep_adopted_climate_factors, migrations.RunPython.noop),
    ]
