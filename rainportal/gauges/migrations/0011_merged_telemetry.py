from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("gauges", "0010_basins"),
    ]

    operations = [
        migrations.AlterField(
            model_name="change",
            name="action",
            field=models.CharField(
                choices=[
                    ("import", "import"),
                    ("correction", "correction"),
                    ("undo", "undo"),
                    ("derivation", "derivation of a basin's rain"),
                    ("repeat", "import with nothing new"),
                    ("merged", "merged telemetry"),
                    ("review", "review of a finding"),
                    ("station", "edit of a station"),
                ],
                max_length=20,
                verbose_name="action",
            ),
        ),
        migrations.AddIndex(
            model_name="blockchange",
            index=models.Index(
                condition=models.Q(
                    ("before__isnull", False),
                    models.Q(
                        ("after__isnull", True),
                        models.Q(("after", models.F("before")), _negated=True),
                        _connector="OR",
                    ),
                ),
                fields=["series", "year"],
                name="replaced_blocks",
            ),
        ),
    ]
